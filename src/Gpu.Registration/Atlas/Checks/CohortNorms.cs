namespace Gpu.Registration;

/// <summary>What is usual among the subjects of a template.</summary>
/// <param name="Sites">How well they fit it, place by place.</param>
/// <param name="LeastDice">See <see cref="LabelAgreement.UsualLeast"/>.</param>
internal sealed record CohortNorms(SiteNorms Sites, Dictionary<long, double> LeastDice)
{
    public static CohortNorms Read(BinaryReader reader) =>
        new(SiteNorms.Read(reader), reader.ReadTable(reader.ReadInt64, reader.ReadDouble));

    public void Write(BinaryWriter writer)
    {
        Sites.Write(writer);
        writer.WriteTable(LeastDice.OrderBy(label => label.Key), writer.Write, writer.Write);
    }
}
