namespace Gpu.Registration;

/// <summary>Rigid maps that take a template's points to where they should lie.</summary>
internal static class TemplatePose
{
    /// <summary>A plane that is not the headers' counts only if it leaves at most this share of their misfit.</summary>
    private const double ClearlyBetter = 0.8;

    /// <summary>The least turn and shift that make a template's plane of symmetry that of the plan's mirror.</summary>
    public static Affine Upright(Device device, Image template, AtlasWork job, CancellationToken cancellation)
    {
        (Grid grid, AtlasPlan plan) = (template.Grid, job.Plan);
        // A head is nearly its own mirror image from front to back too, and wrong headers would settle there.
        (Affine Map, RegistrationResult Found, double Misfit) Across(int axis)
        {
            Affine mirror = plan.Axes * Affine.Scaling(Vector3D.All(1) - Vector3D.Unit(axis) * 2) * plan.Axes.Inverse();
            var mirrored = new Image(new(grid.SizeX, grid.SizeY, grid.SizeZ, mirror * grid.VoxelToWorld), template.Voxels);
            RegistrationResult found = Register(device, template, mirrored, new RigidMethod(), cancellation);
            return (mirror * found.Linear.Matrix, found, (1 - found.Diagnostics.SimilarityAfter) * (axis == 0 ? ClearlyBetter : 1));
        }

        (Affine ontoItself, RegistrationResult best, _) = Enumerable
            .Range(0, plan.IsPlanar ? 2 : 3)
            .Select(Across)
            .MinBy(one => one.Misfit);
        if (best.Verdict.Grade == Grade.Failed)
            job.Outputs.OnWarning?.Invoke(
                "--symmetric: the cohort's mean does not match its mirror image, so a symmetric template will be blurred"
            );
        // For a reflection, the identity less it is twice the projection onto its normal.
        Affine projection = Affine.Identity.Scaled(2).Minus(ontoItself.Linear).Minus(ontoItself.Transposed);
        (Vector3D across, Vector3D centre) = (plan.Axes.X, ImageSurvey.Of(template, "the template").Centre);
        Vector3D normal = projection
                .ApplyToVector(new[] { projection.X, projection.Y, projection.Z }.MaxBy(column => column.Length))
                .Normalised(),
            middle = (centre + ontoItself.Apply(centre)) / 2;
        if (Math.Abs(normal.Dot(across)) < Math.Sqrt(0.5))
            job.Outputs.OnWarning?.Invoke(
                "--symmetric: the scans' left and right do not lie along x, so the template was turned; check their orientation, by which alone left can be told from right"
            );
        Vector3D halfway = (across + (normal.Dot(across) < 0 ? -normal : normal)).Normalised();
        Affine turn = plan.Mirror * Affine.Identity.Minus(Affine.OuterProduct(halfway, halfway).Scaled(2));
        return turn.ShiftedToMap(middle, middle - across * middle.Dot(across));
    }

    /// <summary>The rigid part of the affine map onto another image. A rigid registration would be drawn to one side where their sizes differ.</summary>
    public static Affine Onto(Device device, Image template, AtlasWork job, CancellationToken cancellation)
    {
        string name = job.Options.Pose!.Name ?? "--pose";
        RegistrationResult found = Register(device, template, job.Options.Pose, new AffineMethod(), cancellation);
        if (found.Verdict.Grade != Grade.Good)
            job.Outputs.OnWarning?.Invoke(
                $"{name}: the template's alignment with it is {found.Verdict.Word}, so look at its pose. {found.Verdict.Reasons[0]}"
            );
        (Affine map, Affine mirror) = (found.Linear.Matrix, job.Plan.Mirror);
        Vector3D centre = ImageSurvey.Of(template, "the template").Centre;
        if (job.Options.Symmetric)
        {
            InputException.Require(
                Math.Abs(map.NearestOrthogonal().ApplyToVector(job.Plan.Axes.X).Dot(job.Plan.Axes.X)) > Math.Sqrt(0.5),
                name,
                "its left and right do not lie along x, as those of a symmetric template must"
            );
            map = map.Plus(mirror * map * mirror).Scaled(0.5);
        }

        return map.NearestOrthogonal().ShiftedToMap(centre, map.Apply(centre));
    }

    private static RegistrationResult Register(
        Device device,
        Image template,
        Image other,
        RegistrationMethod method,
        CancellationToken cancellation
    ) => Registrar.Register(device, new(template, other), new() { Method = method }, null, cancellation);
}
