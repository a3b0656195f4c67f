namespace Gpu.Registration.Workflows;

/// <summary>A study's findings as CSV.</summary>
internal static class StudyTables
{
    public static void WriteClusters(string path, MorphometryResult result) =>
        TableWriter.Write(
            path,
            ["cluster", "voxels", "size", "peak_r", "peak_a", "peak_s", .. Fitted(result.Design), "p", "label", "labels"],
            result.Clusters.Select(
                (cluster, i) =>
                    (IEnumerable<object?>)
                        [
                            i + 1,
                            cluster.Voxels,
                            (float)cluster.Size,
                            .. InRas(cluster.Peak).Select(Short),
                            .. cluster.Effects.Select(Short),
                            Short(cluster.Statistic),
                            Short(cluster.P),
                            cluster.Label == 0 ? null : cluster.Label,
                            string.Join(' ', cluster.Labels),
                        ]
            )
        );

    public static void WriteValues(string path, MorphometryResult result) =>
        TableWriter.Write(
            path,
            ["id", .. result.Clusters.Select((_, i) => Invariant($"cluster_{i + 1}"))],
            result.Subjects.Select((id, i) => (IEnumerable<object?>)[id, .. result.Clusters.Select(cluster => Short(cluster.Values[i]))])
        );

    public static void WriteRegions(string path, MorphometryResult result) =>
        TableWriter.Write(
            path,
            ["label", "size", "subjects", .. Fitted(result.Design), "p", "p_fdr", "p_uncorrected"],
            result.Regions.Select(region =>
                (IEnumerable<object?>)
                    [
                        region.Label,
                        (float)region.Size,
                        region.Subjects,
                        .. region.Effects.Concat([region.Statistic, region.P, region.DiscoveryRate, region.UncorrectedP]).Select(Short),
                    ]
            )
        );

    /// <summary>Papers and viewers give coordinates to the right, anterior and superior.</summary>
    public static double[] InRas(Vector3D point) => [0 - point.X, 0 - point.Y, point.Z];

    /// <summary>With no more digits than were computed.</summary>
    private static object? Short(double value) => double.IsFinite(value) ? (float)value : null;

    private static string[] Fitted(StudyDesign design) =>
        design.IsFTest ? [.. design.Tested!.Groups.Skip(1).Select(group => $"effect_{group}"), "f"] : ["effect", "t"];
}
