using System.Text.Encodings.Web;
using System.Text.Json;

namespace Gpu.Registration.Workflows;

/// <summary>
/// The pictures of one subject, pair or frame, which review.html loads when it shows that one.
/// They are a script, since a page on disk may read no other kind of file.
/// </summary>
/// <param name="grid">The grid of the layers.</param>
/// <param name="box">The part to show.</param>
internal sealed class ReviewPictures(Grid grid, VoxelBox box)
{
    public const string Folder = "review";

    /// <summary>Of the fixed image, where all share one.</summary>
    public const string Shared = Folder + "/fixed.js";

    /// <summary>A 2-D image is one slice, which can have about as many pixels as a volume's slices have together.</summary>
    private const int PlanarPixels = 4 * SliceStacks.UsualPixels;

    private readonly SliceStacks stacks = new(grid, box, grid.Axes.Length == 3 ? SliceStacks.UsualPixels : PlanarPixels, followsGrid: true);

    /// <summary>Relative to the results' folder.</summary>
    public static string FileOf(string name) => $"{Folder}/items/{name}.js";

    /// <summary>About the most that one item's file takes.</summary>
    public static long Bytes(Grid grid) =>
        2 * Math.Min(3L * grid.Count, 3L * SliceStacks.SlicesEach * SliceStacks.UsualPixels * SliceStacks.UsualPixels);

    /// <param name="path">Where to write.</param>
    /// <param name="fixedImage">Or the template.</param>
    /// <param name="warped">The registered image.</param>
    /// <param name="doubt">From 0 to 1, on any grid.</param>
    /// <param name="labels">On the layers' grid.</param>
    public void Save(string path, SmoothLayer? fixedImage, SmoothLayer? warped = null, Image? doubt = null, LabelMap? labels = null)
    {
        JsonArray? Strips<TLayer>(TLayer? layer)
            where TLayer : struct, ILayer => layer is { } some ? Json.Texts(stacks.All.Select(stack => stacks.Strip(stack, some))) : null;
        JsonObject pictures = Json.Start("gpureg-review-pictures")
            .With(
                new()
                {
                    ["planes"] = new JsonArray([
                        .. stacks.All.Select(stack => new JsonObject
                        {
                            ["name"] = stack.Name,
                            ["marks"] = Json.Texts(stack.Marks),
                            ["width"] = stack.Width,
                            ["height"] = stack.Height,
                            ["count"] = stack.Count,
                        }),
                    ]),
                    ["fixed"] = Strips(fixedImage),
                    ["warped"] = Strips(warped),
                    ["doubt"] = Strips<SmoothLayer>(
                        doubt is not null && Array.Exists(doubt.Voxels, value => value > 0) ? new(doubt, 0, 1) : null
                    ),
                    ["labels"] = Strips<LabelLayer>(labels is null ? null : new(labels)),
                }
            );
        // Nothing in it is the user's text, and escaping the plus signs of base 64 would only make it larger.
        var plain = new JsonSerializerOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        AtomicFile.WriteText(path, $"reviewPictures({pictures.ToJsonString(plain)});\n");
    }
}
