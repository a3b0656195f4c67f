using System.Net;
using System.Text;

namespace Gpu.Registration.Workflows;

/// <summary>One offline HTML file. Every piece of text passes through <see cref="Text"/>, and its policy lets it load nothing from elsewhere.</summary>
internal sealed class Page(string title)
{
    private readonly StringBuilder body = new();

    public static string Text(string? text) => WebUtility.HtmlEncode(text ?? "");

    public static string Picture(Slices slices, string description) =>
        $"<img alt=\"{Text(description)}\" src=\"{Png.DataUri(slices.Width, slices.Height, slices.Grey)}\">";

    /// <param name="headings">Plain texts, by which a click sorts.</param>
    /// <param name="rows">Markup whose texts are encoded already.</param>
    /// <param name="unsorted">The heading of a last column that does not sort.</param>
    public static string SortableTable(IEnumerable<string> headings, IEnumerable<string> rows, string? unsorted = null) =>
        "<table class=\"sortable\"><thead><tr>"
        + string.Concat(headings.Select(heading => $"<th><button>{Text(heading)}</button></th>"))
        + (unsorted is null ? "" : $"<th>{Text(unsorted)}</th>")
        + $"</tr></thead><tbody>\n{string.Join('\n', rows)}\n</tbody></table>";

    /// <summary>The same of plain texts.</summary>
    public static string TextTable(IEnumerable<string> headings, IEnumerable<string[]> rows) =>
        SortableTable(headings, rows.Select(row => $"<tr>{string.Concat(row.Select(cell => $"<td>{Text(cell)}</td>"))}</tr>"));

    /// <param name="heading">Plain text.</param>
    /// <param name="html">Markup whose texts are encoded already.</param>
    public Page Section(string heading, string html)
    {
        body.Append("<section><h2>").Append(Text(heading)).Append("</h2>\n").Append(html).Append("\n</section>\n");
        return this;
    }

    public Page Verdict(Verdict verdict)
    {
        const int MostReasons = 20;
        body.Append(Invariant($"<div class=\"verdict {verdict.Word}\"><b>Verdict: {verdict.Word}</b><ul>"))
            .AppendJoin("", verdict.Reasons.Take(MostReasons).Select(reason => $"<li>{Text(reason)}</li>"))
            .Append(verdict.Advice is null ? "</ul>" : $"</ul>Next: {Text(verdict.Advice)}.")
            .Append("</div>\n");
        return this;
    }

    public Page Warnings(IEnumerable<string> warnings) =>
        warnings.Any()
            ? Section("Warnings", $"<ul class=\"warnings\">{string.Concat(warnings.Select(warning => $"<li>{Text(warning)}</li>"))}</ul>")
            : this;

    public Page Facts(string heading, IEnumerable<(string Name, string Value)> facts) =>
        Section(
            heading,
            $"<dl>{string.Concat(facts.Select(fact => $"<div><dt>{Text(fact.Name)}</dt><dd>{Text(fact.Value)}</dd></div>"))}</dl>"
        );

    public Page Options(Dictionary<string, string> options) =>
        Facts("Options", options.Select(option => ("--" + option.Key, option.Value)));

    public string Save(string path)
    {
        AtomicFile.WriteText(
            path,
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
            <meta name="generator" content="gpureg {Release.Version}"><meta name="format-version" content="1">
            <title>{Text(title)}</title><style>{Resource("report.css")}</style></head>
            <body><h1>{Text(title)}</h1>
            {body}<footer>gpureg {Release.Version}</footer><script>{Resource("report.js")}</script></body></html>

            """
        );
        return path;
    }

    public static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
