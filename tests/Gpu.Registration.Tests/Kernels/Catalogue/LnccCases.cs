namespace Gpu.Registration.Tests;

internal static class LnccCases
{
    private const float Floor = 1e-3f;

    private static readonly FilterTaps Window = FilterTaps.Window(new(2, 1, 1));
    private static readonly Vector3D Aspect = new(1, 0.75, 0.5);

    /// <summary>Each pass against its formula. That they add up to the gradient is checked by finite differences in MetricTests.</summary>
    public static void Correlation(KernelCase c)
    {
        Plain f = c.Random(1),
            m = c.Random(2),
            w = c.Random(3);
        Plain meanF = f.Filtered(Window),
            meanM = m.Filtered(Window),
            covariance = (f * m).Filtered(Window) - meanF * meanM;
        Plain varianceF = (f * f).Filtered(Window) - meanF * meanF + Floor,
            varianceM = (m * m).Filtered(Window) - meanM * meanM + Floor;
        Plain a = w * covariance / (varianceF * varianceM),
            b = a * covariance / varianceM,
            rest = a * meanF - b * meanM;
        Plain[] earlier = Plain.RandomField(c.Grid, 8, 1);
        Volume fixedImage = c.Upload(f),
            warped = c.Upload(m),
            weights = c.Upload(w),
            moments = c.Target(2),
            squared = c.Target(),
            slopes = c.Target(3),
            force = c.Upload(earlier);
        Grid sparse = Grid.Plain(c.Grid.SizeX, (c.Grid.SizeY + 3) / 4, (c.Grid.SizeZ + 3) / 4);
        Volume samples = c.Target(1, sparse);

        c.Filter("window moments", 3, Window, new FixedMomentsStage(Floor), fixedImage, fixedImage, moments);
        c.Expect(moments, 1e-5, meanF, varianceF);
        c.Filter("correlation", 5, Window, new CorrelationStage(Floor), fixedImage, warped, moments, squared);
        c.Expect(squared, 1e-3, covariance * covariance / (varianceF * varianceM));
        c.Filter(
            "correlation slopes",
            8,
            Window,
            new CorrelationSlopeStage(Floor, true),
            fixedImage,
            warped,
            moments,
            slopes,
            weights,
            samples
        );
        c.Expect(slopes, 5e-2, a, b, rest);
        c.Expect(
            samples,
            1e-3,
            new Plain(sparse, (x, y, z) => meanF[x, 4 * y, 4 * z] > 0.1 ? a[x, 4 * y, 4 * z] * covariance[x, 4 * y, 4 * z] : 0)
        );
        Plain[] shares = Plain.RandomField(c.Grid, 4, 1);
        c.Filter(
            "correlation force",
            12,
            Window,
            new CorrelationForceStage(Aspect.ToFloats(), new(3, Slack: 0.2f), true, new(0.5f, 2)),
            c.Upload(shares),
            fixedImage,
            warped,
            force,
            weights
        );
        Plain excess = new(c.Grid, (x, y, z) => Math.Clamp(m[x, y, z], 0.8 * f[x, y, z], 1.2 * f[x, y, z]) - m[x, y, z]);
        Plain slope = shares[0].Filtered(Window) * f - shares[1].Filtered(Window) * m - shares[2].Filtered(Window) + excess * 3 * w;
        c.Expect(
            force,
            1e-4,
            [.. Enumerable.Range(0, 3).Select(axis => earlier[axis] * 0.5 + slope * m.Difference(axis) * (2 * Aspect[axis]))]
        );
    }

    public static void SlopeForce(KernelCase c)
    {
        Plain slope = c.Random(1, -1),
            m = c.Random(2);
        Plain[] earlier = Plain.RandomField(c.Grid, 8, 1);
        Volume force = c.Upload(earlier);
        c.Launch("force from slopes", 8, new SlopeForceKernel(Aspect.ToFloats(), new(0.5f, 2)), c.Upload(slope), c.Upload(m), force);
        c.Expect(force, 1e-5, [.. Enumerable.Range(0, 3).Select(axis => earlier[axis] * 0.5 + slope * m.Difference(axis) * Aspect[axis])]);
    }

    public static void Adam(KernelCase c)
    {
        Plain[] force = Plain.RandomField(c.Grid, 1, 1),
            field = Plain.RandomField(c.Grid, 7, 0.7);
        Plain second = c.Random(10, 0.1, 1),
            pressure = c.Random(11);
        FilterTaps blur = FilterTaps.Gaussian(new(1, 1, 0.5));
        Volume moment = c.Upload(second),
            target = c.Target(3);
        c.Filter(
            "Adam and composition",
            12,
            blur,
            new AdamStage(new(1.5f, 2, 0.75f, 0.1f, 0.8f), Aspect.ToFloats(), new(0.1f, 0.1f, 0.1f)),
            c.Upload(force),
            moment,
            c.Upload(field),
            target,
            c.Upload(pressure)
        );

        Plain[] smooth = Array.ConvertAll(force, component => component.Filtered(blur) * 1.5);
        second = second * 0.75 + (smooth[0] * smooth[0] + smooth[1] * smooth[1] + smooth[2] * smooth[2]) * 0.25;
        c.Expect(moment, 1e-5, second);
        Plain size = (second * 2).Map(Math.Sqrt) + 0.1;
        Plain[] step = [.. smooth.Select((mean, axis) => mean * (0.8 * Aspect[axis]) / size + pressure.Difference(axis) * 0.1)];
        c.Expect(target, 1e-4, Composed(field, step));
    }

    public static void Pressure(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 7, 1.2);
        Volume target = c.Target();
        c.Launch("pressure", 4, new PressureKernel(0, 0, 1), c.Upload(field), target);
        Plain jacobian = new(c.Grid, (x, y, z) =>
            Affine
                .Of(
                    (row, column) =>
                        column == 3
                            ? 0
                            : (row == column ? 1 : 0) + (field[row].Along(column, x, y, z, 1) - field[row].Along(column, x, y, z, -1)) / 2
                )
                .Determinant
        );
        Plain pressure = jacobian.Map(j => 2 * Math.Sinh(Math.Log(Math.Clamp(j, 0.05, 20)) / 2)),
            weights = c.Random(3);
        c.Expect(target, 1e-4, pressure);
        c.Launch("pressure, weighted", 5, new PressureKernel(2, 0.7f, 0.2f), c.Upload(field), target, c.Upload(weights));
        c.Expect(target, 3e-4, pressure * weights.Map(w => 1 + 2 * Math.Clamp((0.7 - w) / 0.5, 0, 1)));
    }

    public static void DemonsUpdate(KernelCase c)
    {
        Plain f = c.Random(1),
            m = c.Random(2),
            w = c.Random(3),
            error = f - m;
        Plain[] field = Plain.RandomField(c.Grid, 4, 2),
            gradient = [.. Enumerable.Range(0, 3).Select(axis => m.Difference(axis) * (0.5 * Aspect[axis]))];
        Volume target = c.Target(3);
        c.Launch(
            "demons update",
            9,
            new DemonsUpdateKernel(Aspect.ToFloats(), 0.5f, 1e-3f, true, false),
            c.Upload(f),
            c.Upload(m),
            c.Upload(field),
            target,
            c.Upload(w)
        );
        Plain gain = w * error / (gradient[0] * gradient[0] + gradient[1] * gradient[1] + gradient[2] * gradient[2] + error * error + 1e-3);
        Plain[] step = [.. gradient.Select((slope, axis) => slope * gain * Aspect[axis])];
        c.Expect(target, 1e-4, Composed(field, step));
        c.Launch(
            "demons update, additive",
            9,
            new DemonsUpdateKernel(Aspect.ToFloats(), 0.5f, 1e-3f, true, true),
            c.Upload(f),
            c.Upload(m),
            c.Upload(field),
            target,
            c.Upload(w)
        );
        c.Expect(target, 1e-4, [.. field.Zip(step, (u, d) => u + d)]);
    }

    /// <summary>d + u + (d . grad) u, with each difference taken on the side that d points to.</summary>
    private static Plain[] Composed(Plain[] field, Plain[] step) =>
        [
            .. field.Select(
                (u, component) =>
                    new Plain(u.Grid, (x, y, z) =>
                        step[component][x, y, z]
                        + u[x, y, z]
                        + Enumerable
                            .Range(0, 3)
                            .Sum(axis =>
                                Math.Abs(step[axis][x, y, z]) * (u.Along(axis, x, y, z, Math.Sign(step[axis][x, y, z])) - u[x, y, z])
                            )
                    )
            ),
        ];
}
