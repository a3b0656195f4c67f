namespace Gpu.Registration.Kernels;

/// <summary>
/// For the goal g = toField(x), solves p + u(p) = g and stores toTarget(p - g). Views: field u, target.
/// Newton steps on the trilinear field, halved while they do not help: plain fixed-point iteration diverges wherever
/// the map more than doubles a length. A call walks <see cref="Rows"/> of the target's <paramref name="height"/> rows,
/// and starts each where the last two point; launch it on that many times fewer.
/// </summary>
internal readonly struct InvertKernel(Shape fieldShape, Matrix34 toField, Matrix34 toTarget, int height) : IKernel
{
    /// <summary>In voxels of the field.</summary>
    public const float Tolerance = 0.01f;

    public const int Rows = 32;

    private const int MostSteps = 40;
    private const float LeastDeterminant = 1e-3f;
    private const float LongestStep = 6;

    /// <summary>Of a solution's squared change from row to row, as a share of the goal's.</summary>
    private const float LargestChange = 0.7f;

    /// <summary>Within a cell the field is smooth, so a Newton step this short leaves less than the tolerance, and needs no check.</summary>
    private const float SureStep = 0.12f;

    /// <summary>The field's slope jumps from cell to cell, so a step across a face is sure only if its square is so many times less.</summary>
    private const float AcrossCells = 50;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        int first = site.Y * Rows,
            end = Math.Min(first + Rows, height);
        Triple<T> last = Triple<T>.Zero,
            guess = last;
        T lastError = float.MaxValue;
        float squaredPace = toField.XY * toField.XY + toField.YY * toField.YY + toField.ZY * toField.ZY;
        for (int y = first; y < end; y++)
        {
            Triple<T> goal = toField.Apply(new Triple<T>(T.Ramp(site.X), y, site.Z));
            // Where the field folds or is undefined, a row finds no solution, or one that does not keep pace with the goal.
            // It must not lead the next astray.
            if (T.AnyLess(Tolerance * Tolerance, lastError))
                guess = Triple<T>.IfLess(Tolerance * Tolerance, lastError, FirstStep(field, fieldShape, goal), guess);
            Triple<T> found = Way(field, fieldShape, site, goal, guess, out T error);
            toTarget.Apply(found).Store(target, (site.Z * height + y) * site.Shape.Pitch + site.X);
            Triple<T> change = y == first ? Triple<T>.Zero : found - last;
            guess = Triple<T>.IfLess(Tolerance * Tolerance, lastError, found, found + change);
            lastError = T.IfLess(change.Dot(change), LargestChange * squaredPace, error, float.MaxValue);
            last = found;
        }
    }

    /// <summary>From the goal to the solution, with the squared residual that is left.</summary>
    [MethodImpl(Compile.Apart)]
    private static Triple<T> Way<T, TView>(TView field, in Shape shape, in Site site, in Triple<T> goal, in Triple<T> guess, out T left)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> best = goal,
            step = guess;
        T bestError = float.MaxValue;
        // Lanes in the row padding start as solved, so that they cannot keep the loop going.
        bestError = T.IfLess(T.Ramp(site.X), site.Shape.X, bestError, 0f);
        for (int i = 0; i < MostSteps && T.AnyLess(Tolerance * Tolerance, bestError); i++)
        {
            Triple<T> point = best + step;
            T error = Newton(field, shape, ref point, goal, out Triple<T> next);
            error = T.IfLess(Tolerance * Tolerance, bestError, error, float.MaxValue);
            best = Triple<T>.IfLess(error, bestError, point, best);
            step = Triple<T>.IfLess(error, bestError, next, step * 0.5f);
            bestError = T.Min(bestError, error);
        }
        left = bestError;
        return best - goal;
    }

    /// <summary>Back by the nearest voxel's displacement. In a rough field, the Jacobian at the goal would say nothing about the way.</summary>
    [MethodImpl(Compile.Apart)]
    private static Triple<T> FirstStep<T, TView>(TView field, in Shape shape, in Triple<T> goal)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        Triple<T>.Gather(field, 0, Sampler.Voxel(shape, T.Floor(goal.X + 0.5f), T.Floor(goal.Y + 0.5f), T.Floor(goal.Z + 0.5f))) * -1f;

    /// <summary>The squared residual at a point, and the step that should remove it. A sure step is taken at once, and leaves 0.</summary>
    [MethodImpl(Compile.Apart)]
    private static T Newton<T, TView>(TView field, in Shape shape, ref Triple<T> point, in Triple<T> goal, out Triple<T> step)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var cell = new Cell<T>(shape, point);
        Triple<T> within = Sampler.Within(shape, point);
        Triple<T> residual =
            goal
            - point
            - new Triple<T>(
                Sampler.WithGradient(field, 0, cell, within, shape.X, out Triple<T> dx),
                Sampler.WithGradient(field, 1, cell, within, shape.X, out Triple<T> dy),
                Sampler.WithGradient(field, 2, cell, within, shape.X, out Triple<T> dz)
            );
        step = Solve(
            new Triple<T>(dx.X + 1f, dx.Y, dx.Z),
            new(dy.X, dy.Y + 1f, dy.Z),
            new(dz.X, dz.Y, dz.Z + 1f),
            residual,
            out T determinant
        );
        return TakeIfSure(ref point, step, determinant, residual.Dot(residual));
    }

    [MethodImpl(Compile.Apart)]
    private static T TakeIfSure<T>(ref Triple<T> point, in Triple<T> step, in T determinant, in T error)
        where T : struct, ILanes<T>
    {
        Triple<T> to = point + step;
        T crossings =
            T.Abs(T.Floor(to.X) - T.Floor(point.X)) + T.Abs(T.Floor(to.Y) - T.Floor(point.Y)) + T.Abs(T.Floor(to.Z) - T.Floor(point.Z));
        T doubt = T.IfLess(LeastDeterminant, determinant, step.Dot(step) * T.MulAdd(crossings, AcrossCells, 1f), 1f);
        point = Triple<T>.IfLess(doubt, SureStep * SureStep, to, point);
        return T.IfLess(doubt, SureStep * SureStep, 0f, error);
    }

    /// <summary>Cramer's rule for rows a, b, c. Where the map folds, the residual itself is the safer step.</summary>
    [MethodImpl(Compile.Apart)]
    private static Triple<T> Solve<T>(in Triple<T> a, in Triple<T> b, in Triple<T> c, in Triple<T> residual, out T determinant)
        where T : struct, ILanes<T>
    {
        Triple<T> bc = b.Cross(c);
        determinant = a.Dot(bc);
        Triple<T> step = Triple<T>.MulAdd(bc, residual.X, Triple<T>.MulAdd(c.Cross(a), residual.Y, a.Cross(b) * residual.Z));
        step = Triple<T>.IfLess(LeastDeterminant, determinant, step * (1f / T.Max(determinant, LeastDeterminant)), residual);
        T limit = T.Max(residual.Dot(residual), LongestStep * LongestStep);
        return step * T.Sqrt(limit / T.Max(step.Dot(step), limit));
    }
}
