using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Gpu.Registration.Tests;

/// <summary>A test that opens a page in a real browser.</summary>
public abstract class BrowserScratch : CohortScratch
{
    protected static string[] Texts(JsonNode? list) => [.. list!.AsArray().Select(text => (string)text!)];

    /// <summary>Opens a copy of a page with a script at its end, which leaves JSON between two words SEEN.</summary>
    protected JsonNode Browse(string name, string visitor)
    {
        string[] flags =
        [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--window-size=1400,900",
            "--virtual-time-budget=60000",
            $"--user-data-dir={At("profile")}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ];
        string html = File.ReadAllText(At(name)).Replace("</body>", visitor + "</body>", StringComparison.Ordinal);
        string dom = Tool("chromium", [.. flags, "--dump-dom", new Uri(Save(name + ".visited.html", html)).AbsoluteUri]).Output;
        return JsonNode.Parse(WebUtility.HtmlDecode(Regex.Match(dom, "SEEN({.*})SEEN").Groups[1].Value))!;
    }
}
