namespace Gpu.Registration.Workflows;

/// <summary>A subject, pair or frame on the review page.</summary>
/// <param name="Id">Its name.</param>
/// <param name="Verdict">Its own.</param>
/// <param name="Measures">Its cells in the page's table.</param>
/// <param name="Input">Its cells in the table that the page saves, without the review.</param>
internal sealed record ReviewItem(string Id, Verdict Verdict, IEnumerable<object?> Measures, IEnumerable<object?> Input)
{
    public Review Review { get; init; }

    /// <summary>The name of its <see cref="ReviewPictures"/>; null if it has no result.</summary>
    public string? Pictures { get; init; }

    /// <summary>Among equal verdicts, the page starts with the highest.</summary>
    public double Oddness { get; init; }

    /// <summary>Where it is in doubt, in words.</summary>
    public IReadOnlyList<string> Regions { get; init; } = [];
}

/// <summary>review.html: a table of many results, a large view of one, and keys that accept or exclude it.</summary>
/// <param name="Title">Plain text.</param>
/// <param name="Columns">The headings of the items' measures.</param>
/// <param name="InputColumns">Those of the saved table.</param>
/// <param name="NextStep">What to do with the saved table.</param>
internal sealed record ReviewPage(string Title, IEnumerable<string> Columns, IEnumerable<string> InputColumns, string NextStep)
{
    public const string FileName = "review.html";

    /// <summary>What the fixed image is to the reader.</summary>
    public string FixedName { get; init; } = "fixed image";

    /// <summary>Whether the fixed image is in <see cref="ReviewPictures.Shared"/>, and not in each item's pictures.</summary>
    public bool SharesFixed { get; init; }

    public void Save(string folder, IReadOnlyList<ReviewItem> items)
    {
        static string Line(IEnumerable<object?> cells) => TableWriter.ToText([], [cells]).Trim('\n');
        static string Link(string path) => string.Join('/', path.Split('/').Select(Uri.EscapeDataString));
        JsonObject data = new()
        {
            ["columns"] = new JsonArray([
                .. Columns.Select(name => new JsonObject { ["name"] = name, ["meaning"] = ColumnMeanings.Of(name) }),
            ]),
            ["header"] = Line([.. InputColumns, ReviewColumn.Name]),
            ["nextStep"] = NextStep,
            ["fixedName"] = FixedName,
            ["shared"] = SharesFixed ? ReviewPictures.Shared : null,
            ["items"] = new JsonArray([
                .. items.Select(item => new JsonObject
                {
                    ["id"] = item.Id,
                    ["verdict"] = item.Verdict.Word,
                    ["review"] = ReviewColumn.Word(item.Review) ?? "",
                    ["oddness"] = Json.Number(double.IsFinite(item.Oddness) ? item.Oddness : 0),
                    ["reasons"] = Json.Texts(item.Verdict.Reasons),
                    ["regions"] = Json.Texts(item.Regions),
                    ["cells"] = new JsonArray([.. item.Measures.Select(Cell)]),
                    ["line"] = Line(item.Input),
                    ["pictures"] = item.Pictures is null ? null : Link(ReviewPictures.FileOf(item.Pictures)),
                }),
            ]),
        };
        // The default encoder escapes <, so no text can end the element that holds it.
        string json = data.ToJsonString();
        AtomicFile.WriteText(
            Path.Combine(folder, FileName),
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline' 'self' file:">
            <meta name="generator" content="gpureg {Release.Version}"><meta name="format-version" content="1">
            <title>{Page.Text(Title)}</title><style>{Page.Resource("review.css")}</style></head>
            <body data-stamp="{Fingerprint.OfWords([json])}">{Page.Resource("review-body.html")}<script type="application/json" id="data">{json}</script>
            <script>{Page.Resource("review-viewer.js")}{Page.Resource("review-table.js")}{Page.Resource("review.js")}</script></body></html>

            """
        );
    }

    private static JsonNode? Cell(object? cell) =>
        cell switch
        {
            null => null,
            string text => text,
            _ => Json.Number(Convert.ToDouble(cell, System.Globalization.CultureInfo.InvariantCulture)),
        };
}
