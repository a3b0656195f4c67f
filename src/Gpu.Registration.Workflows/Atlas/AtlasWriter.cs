namespace Gpu.Registration.Workflows;

/// <summary>Writes the images, transforms and tables of an atlas folder.</summary>
internal sealed class AtlasWriter(string folder, IReadOnlyList<SubjectRow> rows, int threads)
{
    private readonly Dictionary<string, SubjectRow> byId = rows.ToDictionary(row => row.Id);

    public static string SubjectFile(string folder, SubjectRow subject, string name) =>
        Path.Combine(folder, "subjects", subject.Folder, name);

    public void Write(SubjectResult subject)
    {
        string File(string name) => SubjectFile(folder, byId[subject.Id], name);
        TransformFile.Write(File("warp.nii.gz"), subject.Warp, threads);
        TransformFile.Write(File("inverse-warp.nii.gz"), subject.InverseWarp, threads);
        Save(File("warped.nii.gz"), subject.Warped);
        if (subject.Labels is not null)
            ImageFile.Save(File("labels.nii.gz"), StoredImage.Of([subject.Labels]), new(threads));
        if (subject.LogJacobian is not null)
            Save(File("log-jacobian.nii.gz"), subject.LogJacobian);
    }

    public void Write(AtlasResult atlas, CancellationToken cancellation)
    {
        Save(Path.Combine(folder, "template.nii.gz"), atlas.Template);
        Save(Path.Combine(folder, "deviation.nii.gz"), atlas.Deviation);
        string[] own = ["id", "folder", "status", "similarity", "jacobian_min", "jacobian_max", "folded_voxels", "image"];
        TableWriter.Write(
            Path.Combine(folder, "subjects.csv"),
            [
                .. own,
                .. rows[0].Others.Select(cell => own.Contains(cell.Key, StringComparer.OrdinalIgnoreCase) ? "input_" + cell.Key : cell.Key),
            ],
            atlas.Subjects.Zip(
                rows,
                (subject, row) =>
                    (IEnumerable<object?>)
                        [
                            row.Id,
                            row.Folder,
                            AtlasReport.Status(subject),
                            subject.Diagnostics?.SimilarityAfter,
                            subject.Diagnostics?.JacobianMin,
                            subject.Diagnostics?.JacobianMax,
                            subject.Diagnostics?.FoldedVoxels,
                            row.Image,
                            .. row.Others.Select(cell => cell.Value),
                        ]
            )
        );
        if (atlas.Labels is { } votes)
            WriteLabels(atlas, votes, cancellation);
    }

    private void WriteLabels(AtlasResult atlas, LabelVotes votes, CancellationToken cancellation)
    {
        LabelMap majority = votes.Majority();
        ImageFile.Save(Path.Combine(folder, "labels.nii.gz"), StoredImage.Of([majority]), new(threads));
        foreach (long id in votes.Ids)
        {
            cancellation.ThrowIfCancellationRequested();
            Save(Path.Combine(folder, "probabilities", Invariant($"{id}.nii.gz")), votes.Probability(id));
        }

        SubjectSummary[] labelled = [.. atlas.Subjects.Where(subject => subject.LabelVolumes.Count > 0)];
        Dictionary<long, double> inTemplate = majority.Volumes();
        long[] ids = [.. labelled.SelectMany(subject => subject.LabelVolumes.Keys).Distinct().Order()];
        TableWriter.Write(
            Path.Combine(folder, "volumes.csv"),
            ["label", "template_mm3", "mean_mm3", "sd_mm3", "subjects"],
            ids.Select(id =>
            {
                double[] volumes = [.. labelled.Select(subject => subject.LabelVolumes.GetValueOrDefault(id))];
                double mean = volumes.Average(),
                    deviation = Math.Sqrt(volumes.Sum(volume => (volume - mean) * (volume - mean)) / (volumes.Length - 1));
                return (IEnumerable<object?>)[id, inTemplate.GetValueOrDefault(id), mean, deviation, volumes.Count(volume => volume > 0)];
            })
        );
        TableWriter.Write(
            Path.Combine(folder, "subject-volumes.csv"),
            ["id", "label", "mm3"],
            labelled.SelectMany(subject =>
                subject.LabelVolumes.Select(volume => (IEnumerable<object?>)[subject.Id, volume.Key, volume.Value])
            )
        );
    }

    private void Save(string path, Image image) => ImageFile.Save(path, StoredImage.Of([image]), new(threads));
}
