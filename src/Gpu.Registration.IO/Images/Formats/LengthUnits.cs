namespace Gpu.Registration.IO;

/// <summary>The units of length that microscopy's files name.</summary>
internal static class LengthUnits
{
    /// <summary>Null for none, for pixels, and for inches, which only ever mean a size in print.</summary>
    public static double? Millimetres(string? unit) =>
        unit?.Trim().TrimEnd('s').Replace("metre", "meter", StringComparison.Ordinal) switch
        {
            "pm" or "picometer" => 1e-9,
            "\u00c5" or "\u212b" or "angstrom" => 1e-7,
            "nm" or "nanometer" => 1e-6,
            "um" or "\u00b5m" or "\u03bcm" or @"\u00B5m" or "micron" or "micrometer" => 1e-3,
            "mm" or "millimeter" => 1,
            "cm" or "centimeter" => 10,
            "m" or "meter" => 1000,
            _ => null,
        };

    /// <summary>To seven digits, which drops the rounding of single-precision headers.</summary>
    public static double Micrometres(double millimetres) =>
        double.Parse(Invariant($"{1000 * millimetres:G7}"), CultureInfo.InvariantCulture);
}
