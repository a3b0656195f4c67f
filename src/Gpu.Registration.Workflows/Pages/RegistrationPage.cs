namespace Gpu.Registration.Workflows;

/// <summary>A registration's report.html.</summary>
internal static class RegistrationPage
{
    public static string Save(
        string path,
        Dictionary<string, string> options,
        Device device,
        RegistrationProblem problem,
        RegistrationResult result,
        string viewer,
        IEnumerable<StageTime> stages,
        IEnumerable<string> warnings
    )
    {
        Diagnostics d = result.Diagnostics;
        var page = new Page($"{Path.GetFileName(problem.Moving.Name)} registered to {Path.GetFileName(problem.Fixed.Name)}");
        page.Verdict(result.Verdict)
            .Warnings(warnings)
            .Facts(
                "Result",
                [
                    ("Similarity", Invariant($"{d.SimilarityBefore:0.000} after the linear stage, {d.SimilarityAfter:0.000} at the end")),
                    ("Jacobian", Invariant($"{d.JacobianMin:0.###} to {d.JacobianMax:0.###}, {d.FoldedVoxels} folded voxels")),
                    ("Round trip", Invariant($"{d.RoundTripMean:0.###} mm on average, 99% within {d.RoundTrip99:0.###} mm")),
                    .. result.DoubtfulRegions() is [_, ..] regions
                        ? [("In doubt", string.Join("; ", regions))]
                        : Array.Empty<(string, string)>(),
                    ("Chosen", RegistrationReport.Choices(result)),
                    ("Device", $"{device.Name} ({device.Description})"),
                ]
            )
            .Section("Images", viewer);
        if (result.Details?.JointHistogram is { } histogram)
            page.Section("Joint histogram", Charts.JointHistogram(histogram));
        return page.Section("Decisions", DecisionTables.OfPair(result.Decisions))
            .Section("Convergence", Charts.Curves(result.Curves, "step"))
            .Section("Time by stage", Charts.Times(stages))
            .Options(options)
            .Save(path);
    }

    public static string Viewer(RegistrationProblem problem, RegistrationResult result, int threads)
    {
        ((DisplayWindow ofFixed, DisplayWindow ofMoving), Affine linear) = (result.Windows, result.Linear.Matrix);
        var viewer = new SliceViewer(problem.Fixed.Grid, ofFixed.Box, threads);
        bool isLinear = result.Jacobian is null;
        string before = isLinear ? "The moving image where its header puts it" : "The moving image after the linear stage alone";
        viewer
            .Layer("fixed", new ImageLayer(problem.Fixed, ofFixed))
            .Layer("after", new ImageLayer(result.Warped, ofMoving))
            .Layer("before", new AffineLayer(problem.Moving, ofMoving, isLinear ? Affine.Identity : linear))
            .View("Edges after", "edges", "after", "fixed", "The registered image, with the fixed image's edges in red.")
            .View("Edges before", "edges", "before", "fixed", before + ", with the fixed image's edges in red.")
            .View("Checkerboard", "checker", "fixed", "after", "Squares of the fixed and the registered image in turn.")
            .View("Fixed", "grey", "fixed", "", "The fixed image.")
            .View("Before", "grey", "before", "", before + ".")
            .View("After", "grey", "after", "", "The registered image.");
        if (!isLinear)
        {
            viewer
                .Layer("grid", new GridLayer(result.Warp, linear, 8 * viewer.Pixel))
                .Layer("jacobian", new JacobianLayer(result.Jacobian!))
                .View("Grid", "lines", "fixed", "grid", "A square grid, bent by the deformable part.")
                .View(
                    "Jacobian",
                    "signed",
                    "fixed",
                    "jacobian",
                    "Volume change of the deformable part: blue down to a quarter, red up to four times, green where it folds."
                );
        }
        foreach ((string name, Image map) in result.Maps)
        {
            (bool isImage, bool isOutliers) = (name == "corrected", name == "outliers");
            (float low, float high) = isOutliers ? (0, 1) : (map.Voxels.Min(), map.Voxels.Max());
            viewer
                .Layer(name, isImage ? new(map, ofFixed) : new ImageLayer(map, low, Math.Max(high, low + 1e-6f)))
                .View(
                    char.ToUpperInvariant(name[0]) + name[1..].Replace('-', ' '),
                    isImage ? "grey" : "heat",
                    isImage ? name : "fixed",
                    name,
                    isImage ? "The registered image with the fixed image's intensities."
                        : isOutliers ? "Yellow where the images truly differ or are masked: the warp there follows its surroundings."
                        : Invariant($"{name}.nii.gz, from {low:G3} (clear) to {high:G3} (yellow).")
                );
        }
        return viewer.ToHtml();
    }
}
