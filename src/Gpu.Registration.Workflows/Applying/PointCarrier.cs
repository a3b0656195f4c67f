namespace Gpu.Registration.Workflows;

/// <summary>The part of <see cref="ApplyJob"/> for a table of points, a surface or streamlines.</summary>
internal static class PointCarrier
{
    public static bool Takes(string path) => PointTable.IsTableName(path) || PointFile.Recognises(path);

    public static void Carry(ApplyJob job, IReadOnlyList<string> names, string? reference, JobRun run)
    {
        InputException.Require(job.Kind is null, "--kind", "it goes with images, not with points");
        InputException.Require(job.Axes != Axes.Grid, "--axes", "points have no grid; give lps or ras");
        Transform transform = TransformArguments.ForPoints(names, run);
        bool isTable = PointTable.IsTableName(job.Input);
        var mover = new PointMover(
            transform,
            run.Options.Threads ?? 0,
            doubt => run.Warnings.Add($"{job.Input}: {doubt}"),
            run.Cancellation
        )
        {
            Given =
                job.Axes is null ? null
                : job.Axes == Axes.Ras ? Affine.FlipRas
                : Affine.Identity,
            Reference = reference is null || isTable ? null : ImageFile.ReadHeader(reference, run.Warnings).Grid,
        };
        if (isTable)
            CarryTable(job, mover, transform.IsPlanar || names.Count == 0, run);
        else
            PointFile.Move(job.Input, job.Out, mover);
        if (mover.Outside > 0)
            run.Warnings.Add(
                $"{mover.Outside} of {mover.Count} points lie outside a field, which was continued to reach them; "
                    + $"are they in {(isTable && job.Axes != Axes.Ras ? "LPS" : "the coordinates that they were taken in")}, and is it the right direction?"
            );
        if (mover.Undefined > 0)
            run.Warnings.Add($"{mover.Undefined} points lie where a field is undefined; their coordinates are left empty");
    }

    private static void CarryTable(ApplyJob job, PointMover mover, bool isPlanar, JobRun run)
    {
        InputException.Require(!ImageFile.IsImageName(job.Out), job.Out, "points are written as CSV, not as an image");
        var table = PointTable.Read(job.Input, run.Warnings);
        InputException.Require(table.HasZ || isPlanar, job.Input, "it has no column z, which only 2-D transforms do without");
        (Vector3D[] points, Affine frame) = ([.. table.Points], mover.Given ?? Affine.Identity);
        mover.MoveOrLose(points, frame, frame);
        table.Write(job.Out, points);
    }
}
