using static Gpu.Registration.ChangeSettings;

namespace Gpu.Registration;

/// <summary>Moves all visits towards each other by Gauss-Newton steps, from coarse to fine. Their motions always sum to none.</summary>
/// <param name="grid">Of the mean space.</param>
/// <param name="log">For progress.</param>
internal sealed class ChangeSolver(Grid grid, RunLog log)
{
    private readonly IReadOnlyList<double> spacings = Levels.Spacings(grid);

    /// <summary>Refines a channel's poses in place. The finest level is left to the fields.</summary>
    public void Align(ChannelSeries channel, bool isRigid)
    {
        foreach (double spacing in spacings.Take(Math.Max(spacings.Count - 1, 1)))
        {
            var level = new ChangeLevel(grid, spacing);
            using var series = new LevelSeries(channel, level, null, null);
            for (int look = 0; look < (spacing == spacings[0] ? FirstLinearLooks : LaterLinearLooks); look++)
            {
                log.CheckCancelled();
                using Owned<Volume> terms = series.Look(null);
                List<Affine> steps = [.. terms.Select(one => LinearFit.Of(one, level, isRigid))];
                if (series.Distinct == 1)
                    steps.Add(steps[0].Inverse());
                Affine back = steps.Aggregate((a, b) => a.Plus(b)).Scaled(1.0 / steps.Count).Inverse();
                for (int i = 0; i < steps.Count; i++)
                    channel.Poses[i] *= steps[i] * back;
            }
        }
    }

    /// <summary>Each visit's field, on the finest lattice, and for each channel what else sets its scans apart; nothing for a single scan.</summary>
    public (Owned<Volume> Fields, ScanFit[][] Fits) Deform(IReadOnlyList<ChannelSeries> channels, double stiffness)
    {
        double resolution = channels.Sum(channel => channel.Weight > 0 ? channel.Weight * channel.Resolution : 0);
        (Device device, Owned<Volume>? fields, Owned<LevelSeries?>? series) = (channels[0].Scans[0].Device, null, null);
        try
        {
            foreach ((int index, double spacing) in spacings.Index())
            {
                (var level, bool isFinest) = (new ChangeLevel(grid, spacing), index == spacings.Count - 1);
                using (Owned<Volume>? coarser = fields)
                    fields = new(channels[0].Visits.Select(i => device.Resample(new(Affine.Identity, coarser?[i]), level.Lattice).Field!));
                using (Owned<LevelSeries?>? earlier = series)
                    series = new(
                        channels.Select((one, c) => one.Scans.Count > 1 ? new LevelSeries(one, level, fields, earlier?[c]) : null)
                    );
                Elasticity elasticity = Stiffened(stiffness, Math.Max(resolution / spacing, 1));
                int looks = isFinest && index > 0 ? FineLooks : CoarseLooks;
                // The first look only learns the blur and the outliers, which a field would else take up.
                for (int look = 0; look <= looks; look++)
                {
                    log.Report(isFinest ? (1 + 2.0 * look / (looks + 1)) / 3 : (double)index / spacings.Count / 3);
                    using Owned<Volume> terms = Sum(channels, series, fields);
                    if (look > 0)
                        Improve(fields, terms, level, elasticity);
                }
            }

            return (
                fields!, [.. channels.Zip(series!, (one, seen) => seen is null ? [] : one.Scans.Select((_, i) => seen.Fit(i)).ToArray())]
            );
        }
        catch
        {
            fields?.Dispose();
            throw;
        }
        finally
        {
            series?.Dispose();
        }
    }

    /// <summary>
    /// The same stiffness for each width of what the scans resolve, however fine the level is. Two visits' thick slices mix other tissues,
    /// which a field as free as their pixels would take for a change.
    /// </summary>
    private static Elasticity Stiffened(double stiffness, double voxelsResolved)
    {
        double squared = voxelsResolved * voxelsResolved;
        return new((float)(stiffness * squared * squared * Elastic.Bending), (float)(stiffness * squared * Elastic.Stretching));
    }

    private static Owned<Volume> Sum(IReadOnlyList<ChannelSeries> channels, Owned<LevelSeries?> series, Owned<Volume> fields)
    {
        Owned<Volume> sums = series[0]!.Look(fields);
        foreach (Volume sum in channels[0].Weight == 1 ? [] : sums.AsEnumerable())
            sum.RescaleInPlace(0, (float)channels[0].Weight);
        for (int c = 1; c < channels.Count; c++)
        {
            using Owned<Volume>? terms = series[c]?.Look(fields);
            for (int i = 0; channels[c].Weight > 0 && i < sums.Count; i++)
                sums[i].AddInPlace(terms![i], (float)channels[c].Weight);
        }

        return sums;
    }

    private static void Improve(Owned<Volume> fields, Owned<Volume> terms, ChangeLevel level, Elasticity elasticity)
    {
        for (int i = 0; i < terms.Count; i++)
            ElasticFit.Improve(fields[i], terms[i], level, elasticity, ElasticSteps);
        if (terms.Count == 1)
        {
            fields[0].CopyTo(fields[1]).RescaleInPlace(0, -1);
            return;
        }

        using Volume sum = fields[0].AllocateLike().Fill(0);
        foreach (Volume field in fields)
            sum.AddInPlace(field);
        foreach (Volume field in fields)
            field.AddInPlace(sum, -1f / fields.Count);
    }
}
