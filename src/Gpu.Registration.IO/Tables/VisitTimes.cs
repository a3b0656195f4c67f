namespace Gpu.Registration.IO;

/// <summary>The times of one subject's visits, as people write them: years from any start, such as ages, or ISO dates.</summary>
internal static class VisitTimes
{
    private const double DaysAYear = 365.25;

    private static readonly string[] DateFormats = ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ss.FFFFFFFK"];

    /// <summary>In years. Dates count from the earliest.</summary>
    /// <exception cref="InputException">One is neither, or the two kinds are mixed.</exception>
    public static double[] Parse(IReadOnlyList<string> texts, string input)
    {
        DateTime?[] dates = [.. texts.Select(Date)];
        if (Array.TrueForAll(dates, date => date is not null))
            return Array.ConvertAll(dates, date => (date - dates.Min())!.Value.TotalDays / DaysAYear);
        double[] years = [.. texts.Select(Years)];
        foreach ((string text, DateTime? date, double time) in texts.Zip(dates, years))
            InputException.Require(
                date is not null || double.IsFinite(time),
                input,
                $"'{InputFile.Excerpt(text)}' is no time; give years, such as 1.5, or a date, such as 2021-03-25"
            );
        InputException.Require(Array.TrueForAll(dates, date => date is null), input, "give years or dates, but not both");
        return years;
    }

    private static DateTime? Date(string text) =>
        DateTime.TryParseExact(text.Trim(), DateFormats, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal, out DateTime date)
            ? date
            : null;

    /// <summary>A comma is a decimal point, since no study lasts a thousand years. A number that large is days, or a date without dashes.</summary>
    private static double Years(string text) =>
        double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double years) && Math.Abs(years) < 1e4
            ? years
            : double.NaN;
}
