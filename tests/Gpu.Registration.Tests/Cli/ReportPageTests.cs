using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Gpu.Registration.Tests;

public class ReportPageTests : CohortScratch
{
    /// <summary>Presses every button and moves every slider, then leaves what it saw in the page.</summary>
    private const string Visitor = """
        <script>
        const errors = [];
        addEventListener("error", event => errors.push(event.message));
        addEventListener("load", () => {
          const all = selector => [...document.querySelectorAll(selector)], picture = () => all("canvas").map(canvas => canvas.toDataURL()).join();
          const views = all("nav button").map(button => (button.click(), picture()));
          all("nav button")[0].click();
          const slices = all("input").map(slider => (slider.value = 1, slider.dispatchEvent(new Event("input")), picture()));
          const ids = () => all(".sortable tbody tr").map(row => row.cells[0].textContent), similarities = all(".sortable tbody tr").map(row => +row.cells[2].textContent);
          all(".sortable th button")[0]?.click();
          document.body.textContent = "SEEN" + JSON.stringify({
            errors, buttons: all("nav button").map(button => button.textContent), pictures: new Set([...views, ...slices]).size,
            broken: all("img").filter(img => !img.naturalWidth).length, marks: all(".frame b").map(mark => mark.textContent).join(""),
            headings: all("h2").map(heading => heading.textContent), similarities, sorted: ids(), injected: window.injected ?? false,
            rounds: all(".rounds figcaption").map(caption => caption.textContent), axes: all(".charts text").map(label => label.textContent),
          }) + "SEEN";
        });
        </script>
        """;

    [NeedyFact]
    public void An_atlas_page_shows_ids_as_text_sorts_its_subjects_and_numbers_its_rounds()
    {
        const string Hostile = "<script>window.injected=1</script>";
        Cohort(6, "b", "<script>", Hostile, "a");
        Gpureg(Atlas("atlas")).Succeeded();
        JsonNode seen = Visit("atlas");
        Assert.Equal(["<script>", Hostile, "a", "b"], Texts(seen["sorted"]));
        double[] similarities = [.. seen["similarities"]!.AsArray().Select(value => (double)value!)];
        Assert.Equal(similarities.Order(), similarities);
        Assert.Equal(["Template", "Deviation", "Labels"], Texts(seen["buttons"]));
        // The first round only averages, so the similarity begins with the second.
        Assert.Equal(["2", "round", Texts(seen["rounds"])[^1].Split('.')[0]], Texts(seen["axes"])[2..5]);
    }

    [NeedyTheory]
    [InlineData("Joint histogram", "--method", "demons", "--intensity", "mono")]
    [InlineData("Data outliers", "--method", "flow", "--maps")]
    [InlineData("Bias", "--method", "icp")]
    public void A_registration_page_draws_every_view_and_the_methods_own(string own, params string[] options)
    {
        Gpureg(
                [
                    "register",
                    "--fixed",
                    Save("<b>.nii", Truth.Warped(6).Image),
                    "--moving",
                    Save("m.nii", Truth.Head(6).Image),
                    "--out",
                    At("r"),
                    .. options,
                ]
            )
            .Succeeded();
        JsonNode seen = Visit("r");
        Assert.Superset(
            new HashSet<string> { own, "Checkerboard", "Edges after", "Grid", "Jacobian", "Convergence", "Time by stage" },
            Texts(seen["buttons"]).Concat(Texts(seen["headings"])).ToHashSet()
        );
    }

    private static string[] Texts(JsonNode? list) => [.. list!.AsArray().Select(text => (string)text!)];

    private JsonNode Visit(string folder)
    {
        string html = File.ReadAllText(At($"{folder}/report.html"));
        Assert.DoesNotMatch("(src|href)=\"(?!data:)", html);
        string[] flags =
        [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            $"--user-data-dir={At("profile")}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        ];
        string page = Save("visited.html", html.Replace("</body>", Visitor + "</body>", StringComparison.Ordinal));
        string dom = Tool("chromium", [.. flags, "--dump-dom", new Uri(page).AbsoluteUri]).Output;
        JsonNode seen = JsonNode.Parse(WebUtility.HtmlDecode(Regex.Match(dom, "SEEN({.*})SEEN").Groups[1].Value))!;
        Assert.Empty(Texts(seen["errors"]));
        Assert.Equal((0, false, "RLARLSAPS"), ((int)seen["broken"]!, (bool)seen["injected"]!, (string?)seen["marks"]));
        Assert.Equal(Texts(seen["buttons"]).Length + 3, (int)seen["pictures"]!);
        return seen;
    }
}
