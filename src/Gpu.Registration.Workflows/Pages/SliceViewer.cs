using System.Runtime.CompilerServices;
using System.Text;

namespace Gpu.Registration.Workflows;

/// <summary>Turns a voxel of the viewer's grid into a grey value from 0 to 1.</summary>
internal interface ILayer
{
    /// <param name="voxel">The nearest voxel's index.</param>
    /// <param name="point">The pixel's world position.</param>
    /// <param name="plane">Which of <see cref="Slices.Planes"/>.</param>
    float At(int voxel, Vector3D point, int plane);
}

/// <summary>
/// Three planes with a slice slider. Each layer is one strip of slices a plane; report.js combines the layers into views.
/// Planes follow the patient's axes, whatever the grid's.
/// </summary>
internal sealed class SliceViewer
{
    private const int MostPixels = 176;

    private static readonly string[] PlaneNames = ["axial", "coronal", "sagittal"];
    private static readonly string[] Marks = ["R L A", "R L S", "A P S"];

    private readonly Grid grid;
    private readonly int threads;
    private readonly List<Stack> stacks = [];
    private readonly List<(string Name, Stack Stack, Func<byte[]> Render)> strips = [];
    private readonly StringBuilder buttons = new();

    /// <param name="grid">The grid of the layers.</param>
    /// <param name="box">The part to show.</param>
    /// <param name="threads">For sampling and packing.</param>
    public SliceViewer(Grid grid, VoxelBox box, int threads)
    {
        (this.grid, this.threads) = (grid, threads);
        Vector3D[] corners = grid.Crop(box).Corners;
        Vector3D low = corners.Aggregate(Vector3D.Min),
            size = corners.Aggregate(Vector3D.Max) - low;
        Pixel = Math.Max(1.06 * size.Largest / MostPixels, grid.FinestSpacing);
        foreach ((int plane, (Vector3D right, Vector3D down)) in Slices.Planes.Index())
        {
            Vector3D normal = Vector3D.Unit(2 - plane);
            int Pixels(Vector3D direction) => (int)(1.06 * Math.Abs(size.Dot(direction)) / Pixel) + 1;
            (int width, int height, int count) = (Pixels(right), Pixels(down), Pixels(normal) > 2 ? 7 : 1);
            Vector3D step = normal * (size.Dot(normal) / (count + 1));
            // The slices lie a little off the middle, where a sagittal one would show only the gap between the hemispheres.
            Vector3D first =
                low + size / 2 - (right * (width - 1) + down * (height - 1)) * (Pixel / 2) - step * (count == 1 ? 0 : count / 2 - 0.3);
            if (Math.Min(width, height) > 2)
                stacks.Add(new(plane, width, height, count, new(right * Pixel, down * Pixel, step, first)));
        }
    }

    /// <summary>In millimetres.</summary>
    public double Pixel { get; }

    public SliceViewer Layer<TLayer>(string name, TLayer layer)
        where TLayer : struct, ILayer
    {
        foreach (Stack stack in stacks)
            strips.Add((name, stack, () => Render(stack, layer)));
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
        $"<div class=\"viewer\"><nav>{buttons}</nav><div class=\"planes\">"
        + string.Concat(
            stacks.Select(stack =>
                Invariant(
                    $"<figure style=\"flex:{(double)stack.Width / stack.Height:0.000}\"><div class=\"frame\"><canvas data-plane=\"{stack.Plane}\" width=\"{stack.Width}\" height=\"{stack.Height}\"></canvas>"
                )
                + string.Concat(
                    Marks[stack.Plane].Split(' ').Zip(["left", "right", "top"], (mark, place) => $"<b class=\"{place}\">{mark}</b>")
                )
                + Invariant(
                    $"</div><input type=\"range\" aria-label=\"{PlaneNames[stack.Plane]} slice\" max=\"{stack.Count - 1}\" value=\"{stack.Count / 2}\"></figure>"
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
                (string name, Stack stack, Func<byte[]> render) = strips[^(i + 1)];
                tags[i] =
                    Invariant($"<img hidden alt=\"\" data-layer=\"{Page.Text(name)}\" data-plane=\"{stack.Plane}\" src=\"")
                    + Png.DataUri(stack.Width, stack.Height * stack.Count, render())
                    + "\">\n";
            }
        );
        return string.Concat(tags);
    }

    [MethodImpl(Kernels.Compile.Apart)]
    private byte[] Render<TLayer>(Stack stack, TLayer layer)
        where TLayer : struct, ILayer
    {
        var grey = new byte[stack.Width * stack.Height * stack.Count];
        Vector3D along = grid.WorldToVoxel.ApplyToVector(stack.ToWorld.X);
        for (int row = 0; row < stack.Height * stack.Count; row++)
        {
            Vector3D point = stack.ToWorld.Apply(new(0, row % stack.Height, row / stack.Height)),
                voxel = grid.WorldToVoxel.Apply(point);
            for (int x = 0; x < stack.Width; x++, point += stack.ToWorld.X, voxel += along)
            {
                if (grid.Nearest(voxel) is >= 0 and int index && layer.At(index, point, stack.Plane) is > 0 and float value)
                    grey[row * stack.Width + x] = value < 1 ? (byte)(255 * value) : byte.MaxValue;
            }
        }
        return grey;
    }

    private sealed record Stack(int Plane, int Width, int Height, int Count, Affine ToWorld);
}
