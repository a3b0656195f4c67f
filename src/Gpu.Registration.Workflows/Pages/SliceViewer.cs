using System.Text;

namespace Gpu.Registration.Workflows;

/// <summary>Three planes with a slice slider. Each layer is one strip of slices a plane; report.js combines the layers into views.</summary>
/// <param name="grid">The grid of the layers.</param>
/// <param name="box">The part to show.</param>
/// <param name="threads">For sampling and packing.</param>
/// <param name="through">When set, it is a still picture of the planes through this point, with one view.</param>
internal sealed class SliceViewer(Grid grid, VoxelBox box, int threads, Vector3D? through = null)
{
    private readonly SliceStacks stacks = new(grid, box, through: through);
    private readonly List<(string Name, SliceStack Stack, Func<string> Strip)> strips = [];
    private readonly StringBuilder buttons = new();

    /// <summary>In millimetres.</summary>
    public double Pixel => stacks.Pixel;

    /// <summary>For the modes outlines and filled: #rrggbb for a layer's bytes from 1 on.</summary>
    public string[] Colours { get; init; } = [];

    public SliceViewer Layer<TLayer>(string name, TLayer layer)
        where TLayer : struct, ILayer
    {
        foreach (SliceStack stack in stacks.All)
            strips.Add((name, stack, () => stacks.Strip(stack, layer)));
        return this;
    }

    /// <param name="title">The button's text.</param>
    /// <param name="mode">One of the modes in report.js.</param>
    /// <param name="first">A layer.</param>
    /// <param name="second">The mode's other layer.</param>
    /// <param name="caption">What the view shows.</param>
    public SliceViewer View(string title, string mode, string first, string second, string caption)
    {
        buttons.Append(
            Invariant(
                $"<button data-mode=\"{mode}\" data-first=\"{Page.Text(first)}\" data-second=\"{Page.Text(second)}\" data-caption=\"{Page.Text(caption)}\">{Page.Text(title)}</button>"
            )
        );
        return this;
    }

    public string ToHtml() =>
        $"<div class=\"viewer{(through is null ? "" : " still")}\"{(Colours is [] ? "" : $" data-colours=\"{Page.Text(string.Join(' ', Colours))}\"")}>"
        + $"<nav>{buttons}</nav><div class=\"planes\">"
        + string.Concat(
            stacks.All.Select(stack =>
                Invariant(
                    $"<figure style=\"flex:{(double)stack.Width / stack.Height:0.000}\"><div class=\"frame\"><canvas data-plane=\"{stack.Plane}\" width=\"{stack.Width}\" height=\"{stack.Height}\"></canvas>"
                )
                + string.Concat(
                    stack.Marks.Zip(["left", "right", "top"], (mark, place) => $"<b class=\"{place}\">{mark}</b>")
                )
                + Invariant(
                    $"</div><input type=\"range\" aria-label=\"{stack.Name} slice\" max=\"{stack.Count - 1}\" value=\"{stack.Count / 2}\"></figure>"
                )
            )
        )
        + $"</div><p class=\"caption\"></p>\n"
        + Strips()
        + "</div>";

    private string Strips()
    {
        var tags = new string[strips.Count];
        Workers.For(
            tags.Length,
            threads,
            (i, _) =>
            {
                (string name, SliceStack stack, Func<string> strip) = strips[^(i + 1)];
                tags[i] =
                    Invariant($"<img hidden alt=\"\" data-layer=\"{Page.Text(name)}\" data-plane=\"{stack.Plane}\" src=\"")
                    + strip()
                    + "\">\n";
            }
        );
        return string.Concat(tags);
    }
}
