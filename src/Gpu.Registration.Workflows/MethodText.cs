using System.Globalization;

namespace Gpu.Registration.Workflows;

/// <summary>Methods and their settings as text, in the command line's words.</summary>
public static class MethodText
{
    /// <summary>A method by name, with settings such as "stiffness" = "1.5". A setting that names a file is read from it.</summary>
    /// <exception cref="InputException">The method has no such setting, or a value cannot be used.</exception>
    public static RegistrationMethod Parse(string name, IReadOnlyDictionary<string, string> settings)
    {
        RegistrationMethod method = MethodCatalogue.Find(name);
        foreach (string given in settings.Keys.Where(given => !Has(method, given)))
        {
            string[] owners = [.. MethodCatalogue.Methods.Where(other => Has(other, given)).Select(other => other.Name)];
            throw new InputException(
                "--" + given,
                owners.Length == 0 ? "no method has this setting" : $"it goes only with --method {string.Join(" or ", owners)}"
            );
        }

        foreach (MethodSetting setting in method.NamedSettings().Where(setting => settings.ContainsKey(setting.Name)))
            method = setting.With(
                method,
                Value(setting, settings[setting.Name])
                    ?? throw new InputException("--" + setting.Name, $"it must be {Expectation(setting.ValueType)}")
            );
        method.Validate();
        return method;
    }

    /// <summary>A value as it would be typed.</summary>
    public static string Format(object value) =>
        value switch
        {
            bool or Enum => value.ToString()!.ToLowerInvariant(),
            Vector3D point => Invariant($"{point.X},{point.Y},{point.Z}"),
            string or IFormattable => Invariant($"{value}"),
            IEnumerable<double> numbers => string.Join(' ', numbers.Select(number => Format(number))),
            IEnumerable<string> list => string.Join(' ', list),
            _ => "given",
        };

    /// <summary>What a value of a type must look like, to follow "it must be".</summary>
    public static string Expectation(Type type) =>
        type.IsEnum ? "one of " + string.Join(", ", Enum.GetNames(type)).ToLowerInvariant()
        : type == typeof(int) ? "a whole number"
        : type == typeof(bool) ? "given without a value"
        : type == typeof(Vector3D) ? "three numbers with commas between, as in -10,4.5,30"
        : "a number, with a decimal point";

    /// <summary>The settings that differ from the method's defaults.</summary>
    internal static IEnumerable<(string Name, object? Value)> Changed(RegistrationMethod method) =>
        method
            .NamedSettings()
            .Where(setting => setting.ValueIn(method) is { } value && !value.Equals(setting.ValueIn(MethodCatalogue.Find(method.Name))))
            .Select(setting => (setting.Name, setting.ValueIn(method)));

    /// <summary>The same with a user's code, which has no option: all that tells this method from the default one of its name.</summary>
    internal static IEnumerable<(string Name, object? Value)> Described(RegistrationMethod method) =>
        method.CustomCode is { } code ? Changed(method).Append(("custom", code)) : Changed(method);

    /// <summary>For a job with many pairs, which it names as in "a cohort".</summary>
    internal static void RefuseSettingsOfOnePair(RegistrationMethod method, string many)
    {
        string? name = Changed(method)
            .Select(setting => setting.Name)
            .Intersect(method.NamedSettings().Where(setting => setting.IsForOnePair).Select(setting => setting.Name))
            .FirstOrDefault();
        InputException.Require(name is null, $"--{name}", $"it describes one pair of images, not {many}");
    }

    private static bool Has(RegistrationMethod method, string name) => method.NamedSettings().Any(setting => setting.Name == name);

    private static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;

    /// <summary>Null when the text is no such value.</summary>
    private static object? Value(MethodSetting setting, string text) =>
        setting.ValueType switch
        {
            { IsEnum: true } type => Enum.TryParse(type, text, ignoreCase: true, out object? choice) && Enum.IsDefined(type, choice)
                ? choice
                : null,
            var type when type == typeof(double) => Number(text),
            var type when type == typeof(int) => int.TryParse(text, CultureInfo.InvariantCulture, out int count) ? count : null,
            var type when type == typeof(bool) => bool.TryParse(text, out bool flag) ? flag : null,
            var type when type == typeof(Vector3D) => Array.ConvertAll(text.Split(','), Number) is [{ } x, { } y, { } z]
            && new Vector3D(x, y, z) is { IsFinite: true } point
                ? point
                : null,
            var type when type == typeof(ShapeModel) => InputFile.Read(text, () => ShapeModel.Load(text)),
            var type when type == typeof(IReadOnlyList<Landmark>) => LandmarkTable.Read(text),
            var type => throw new NotSupportedException($"A setting of type {type} cannot be read from text."),
        };
}
