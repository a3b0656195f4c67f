using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class ReviewPageTests : BrowserScratch
{
    /// <summary>What a visit can do, as a person would: by keys, clicks and typing.</summary>
    private const string Tools = """
        const errors = [], seen = {}, all = selector => [...document.querySelectorAll(selector)];
        addEventListener("error", event => errors.push(event.message));
        addEventListener("unhandledrejection", event => errors.push(String(event.reason)));
        const wait = ms => new Promise(resolve => setTimeout(resolve, ms));
        const shown = async () => { while (!("shown" in byId("stage").dataset)) await wait(5); return byId("stage").dataset.shown; };
        const press = async key => { dispatchEvent(new KeyboardEvent("keydown", { key })); return shown(); };
        const heading = name => all("th").find(th => th.textContent === name);
        const type = (name, text) => Object.assign(heading(name).querySelector("input"), { value: text }).dispatchEvent(new Event("input"));
        const ids = () => all("tbody tr").filter(row => row.cells.length).map(row => row.cells[0].textContent);
        const picture = () => all("#planes canvas").map(canvas => canvas.toDataURL()).join();
        const saved = async () => {
          let text;
          window.Blob = class { constructor(parts) { text = parts.join(""); } };
          URL.createObjectURL = () => "#";
          HTMLAnchorElement.prototype.click = () => {};
          await press("s");
          return text;
        };
        """;

    [NeedyFact]
    public void Keys_accept_and_exclude_and_the_saved_table_is_the_atlas_s_next_input()
    {
        const string Hostile = "</script><script>window.injected=1</script>";
        Cohort(5, "a", Hostile, "=1+1", "\"d, é #%\"", "noise");
        Save("4.nii.gz", Truth.Noise(Truth.Head(5).Image.Grid));
        Gpureg(Atlas("atlas")).Succeeded();
        JsonNode seen = Visit(
            "atlas",
            """
            seen.first = await shown();
            seen.reasons = byId("reasons").textContent;
            await press("x");
            const views = [picture()];
            for (const key of ["e", "l", "ArrowRight"]) { await press(key); views.push(picture()); }
            await press("f");
            await wait(500);
            views.push(picture());
            await press("f");
            seen.views = new Set(views).size;
            seen.widths = all("#planes canvas").map(canvas => canvas.width);
            heading("id").querySelector("button").click();
            seen.sorted = ids();
            seen.drawn = [];
            for (const _ of seen.sorted) { await shown(); seen.drawn.push(all("#planes canvas").length); await press("ArrowDown"); }
            type("group", "=odd");
            seen.odd = ids();
            type("group", "");
            type("similarity", "<0.5");
            seen.poor = ids();
            type("similarity", "");
            type("id", "1+");
            await press("a");
            seen.table = await saved();
            """
        );
        Assert.Equal(("noise", 5), ((string?)seen["first"], (int)seen["views"]!));
        Assert.Contains("edges do not line up", (string?)seen["reasons"], StringComparison.Ordinal);
        Assert.All(seen["widths"]!.AsArray(), width => Assert.InRange((int)width!, 250, 500));
        Assert.Equal([Hostile, "=1+1", "a", "d, é #%", "noise"], Texts(seen["sorted"]));
        Assert.Equal([3, 3, 3, 3, 3], seen["drawn"]!.AsArray().Select(planes => (int)planes!));
        Assert.Equal([Hostile, "d, é #%"], Texts(seen["odd"]));
        Assert.Equal(["noise"], Texts(seen["poor"]));
        Assert.Contains("\n'=1+1,", (string?)seen["table"], StringComparison.Ordinal);

        string[] Reviews() => [.. Json("atlas/report.json")["subjects"]!.AsArray().Select(subject => (string?)subject!["review"] ?? "")];
        Directory.CreateDirectory(At("downloads"));
        Gpureg("atlas", "--subjects", Save("downloads/review.csv", (string)seen["table"]!), "--out", At("atlas"), "--strict").Succeeded();
        Assert.Equal(["", "", "accept", "", "exclude"], Reviews());
    }

    [NeedyFact]
    public void A_page_of_thousands_holds_only_the_rows_in_view_and_reaches_the_last()
    {
        ReviewItem Item(int i) => new($"s{i}", Verdict.Recalled(i == 1234 ? 1 : 0), [i / 10.0], [$"s{i}"]) { Oddness = -i };
        new ReviewPage("Many", ["age"], ["id"], "").Save(Folder, [.. Enumerable.Range(0, 2000).Select(Item)]);
        JsonNode seen = Visit(
            ".",
            """
            seen.top = ids();
            byId("list").scrollTop = 1e9;
            byId("list").dispatchEvent(new Event("scroll"));
            seen.bottom = ids();
            type("age", ">= 199,8");
            seen.old = ids();
            seen.lines = (await saved()).trim().split("\n").length;
            """
        );
        Assert.InRange(Texts(seen["top"]).Length, 5, 40);
        Assert.Equal(["s1234", "s0", "s1"], Texts(seen["top"])[..3]);
        Assert.Equal("s1999", Texts(seen["bottom"])[^1]);
        Assert.Equal(["s1998", "s1999"], Texts(seen["old"]));
        Assert.Equal(2001, (int)seen["lines"]!);
    }

    [NeedyFact]
    public void Pairs_get_a_page_whose_table_runs_again_and_missing_pictures_are_said_and_then_redrawn()
    {
        Cohort(6, "a", "b");
        Save("pairs.csv", "fixed,moving\n0.nii.gz,1.nii.gz\n1.nii.gz,0.nii.gz\n");
        Gpureg("register", "--pairs", At("pairs.csv"), "--out", At("out")).Succeeded();
        File.Delete(At("out/review/items/1-to-0.js"));
        const string Look = """
            type("id", "0-to-1");
            await shown();
            seen.planes = all("#planes canvas").length;
            type("id", "1-to-0");
            await shown();
            seen.other = all("#planes canvas").length;
            seen.message = byId("absent").hidden ? "" : byId("absent").textContent;
            await press("a");
            seen.table = await saved();
            """;
        JsonNode seen = Visit("out", Look);
        Assert.Equal((3, 0), ((int)seen["planes"]!, (int)seen["other"]!));
        Assert.Contains("missing", (string?)seen["message"], StringComparison.Ordinal);

        Outcome again = Gpureg("register", "--pairs", Save("out/review.csv", (string)seen["table"]!), "--out", At("out")).Succeeded();
        Assert.Contains("2 pair(s) from an earlier run", again.Error, StringComparison.Ordinal);
        Assert.Contains(",accept,", File.ReadAllText(At("out/summary.csv")), StringComparison.Ordinal);
        Assert.Equal(3, (int)Visit("out", Look)["other"]!);
    }

    [NeedyFact]
    public void A_series_of_slices_gets_a_page_with_one_plane_and_its_empty_frame_first()
    {
        Grid grid = Truth.Head(3).Image.Grid,
            slice = grid.Crop(VoxelBox.Whole(grid).After(2, grid.SizeZ / 2).First(2, 1));
        Image[] frames = [Image.Of(slice, Truth.Head(3).Image.At), Image.Of(slice, Truth.Warped(3).Image.At), new(slice)];
        ImageFile.Save(At("series.nii"), StoredImage.Of(frames), new(1));
        Gpureg("track", "--series", At("series.nii"), "--out", At("out")).Succeeded();
        JsonNode seen = Visit("out", """await shown(); seen.ids = ids(); await press("j"); seen.planes = all("#planes canvas").length;""");
        Assert.Equal(["2", "1", "0"], Texts(seen["ids"]));
        Assert.Equal(1, (int)seen["planes"]!);
    }

    private JsonNode Visit(string folder, string steps)
    {
        JsonNode seen = Browse(
            $"{folder}/review.html",
            $$"""
            <script>{{Tools}}
            (async () => { {{steps}} })().catch(error => errors.push(error.stack)).then(() => {
              document.body.textContent = "SEEN" + JSON.stringify({ ...seen, errors, injected: window.injected ?? false }) + "SEEN";
            });
            </script>
            """
        );
        Assert.Empty(Texts(seen["errors"]));
        Assert.False((bool)seen["injected"]!);
        return seen;
    }
}
