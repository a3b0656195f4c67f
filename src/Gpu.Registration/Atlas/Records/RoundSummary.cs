namespace Gpu.Registration;

/// <summary>A finished round. The shape change is the RMS displacement, in millimetres, that was taken out of the template after it.</summary>
internal sealed record RoundSummary(string Name, double Seconds, double Similarity, double ShapeChange, Slices Preview)
{
    public static RoundSummary Read(BinaryReader reader) =>
        new(reader.ReadString(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadSlices());

    public void Write(BinaryWriter writer)
    {
        writer.Write(Name);
        writer.Write(Seconds, Similarity, ShapeChange);
        writer.Write(Preview);
    }
}
