using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class ReportPageTests : BrowserScratch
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
          const ids = () => all(".sortable tbody tr").map(row => row.cells[0].textContent), first = ids();
          all(".sortable th button")[0]?.click();
          document.body.textContent = "SEEN" + JSON.stringify({
            errors, buttons: all("nav button").map(button => button.textContent), pictures: new Set([...views, ...slices]).size,
            broken: all("img").filter(img => !img.naturalWidth).length, marks: all(".frame b").map(mark => mark.textContent).join(""),
            headings: all("h2").map(heading => heading.textContent), first, sorted: ids(), injected: window.injected ?? false,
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
        JsonArray subjects = Json("atlas/report.json")["subjects"]!.AsArray();
        Assert.Equal(subjects.OrderByDescending(one => (double)one!["oddness"]!).Select(one => (string?)one!["id"]), Texts(seen["first"]));
        Assert.Equal(["Template", "Deviation", "Labels"], Texts(seen["buttons"]));
        // The first round only averages, so the similarity begins with the second.
        Assert.Equal(["2", "round", Texts(seen["rounds"])[^1].Split('.')[0]], Texts(seen["axes"])[2..5]);
    }

    [NeedyFact]
    public void A_labels_page_draws_every_view_and_shows_names_as_text()
    {
        string table = Cohort(6, "a", "<script>window.injected=1</script>"),
            names = Save("names.tsv", "index\tname\tcolor\n1\t<script>window.injected=1</script>\t#ff0000\n"),
            scan = Save("scan.nii", Truth.Head(6).Image);
        Gpureg("segment", "--image", scan, "--subjects", table, "--names", names, "--out", At("l.nii"), "--details", At("d")).Succeeded();
        Assert.Equal(["Outlines", "Filled", "Doubt", "Scan"], Texts(Visit("d")["buttons"]));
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

    private JsonNode Visit(string folder)
    {
        string html = File.ReadAllText(At($"{folder}/report.html"));
        Assert.DoesNotMatch("(src|href)=\"(?!data:|review.html\")", html);
        JsonNode seen = Browse($"{folder}/report.html", Visitor);
        Assert.Empty(Texts(seen["errors"]));
        Assert.Equal((0, false, "RLARLSAPS"), ((int)seen["broken"]!, (bool)seen["injected"]!, (string?)seen["marks"]));
        Assert.Equal(Texts(seen["buttons"]).Length + 3, (int)seen["pictures"]!);
        return seen;
    }
}
