namespace Gpu.Registration;

/// <summary>The parameters that <see cref="IcpMethod"/> found. The result's maps are "corrected", "bias" and "rejected".</summary>
public sealed record IcpDetails : MethodDetails
{
    internal const string FileName = "parameters.json";

    internal IcpDetails() { }

    /// <summary>A moving intensity is the bias map times the fixed one, plus this.</summary>
    public double Offset { get; internal init; }

    /// <summary>The mean of the bias map over the points.</summary>
    public double MeanGain { get; internal init; }

    /// <summary>The number of points that described the fixed image.</summary>
    public int Points { get; internal init; }

    /// <summary>The number of their matches that were rejected.</summary>
    public int Rejected { get; internal init; }

    /// <summary>The RMS distance of the accepted matches in space, in millimetres.</summary>
    public double Distance { get; internal init; }

    /// <summary>The lists of numbers that define the displacement after the affine part, by name.</summary>
    internal Dictionary<string, double[]> Geometry { get; init; } = [];

    /// <summary>Likewise for the gain between normalised intensities.</summary>
    internal Dictionary<string, double[]> Gain { get; init; } = [];

    internal override JsonObject Describe() =>
        new()
        {
            ["meanGain"] = Json.Number(MeanGain),
            ["offset"] = Json.Number(Offset),
            ["points"] = Points,
            ["rejected"] = Rejected,
            ["distanceMm"] = Json.Number(Distance),
        };

    internal override void SaveFiles(Func<string, string> pathOf, Affine linear)
    {
        static JsonObject Lists(Dictionary<string, double[]> lists) =>
            new(lists.Select(list => KeyValuePair.Create(list.Key, (JsonNode?)Json.Numbers(list.Value))));
        Json.Save(
            pathOf(FileName),
            Json.Start("gpureg-icp-parameters")
                .With(
                    new()
                    {
                        ["linear"] = Json.Matrix(linear),
                        ["displacement"] = Lists(Geometry),
                        ["gain"] = Lists(Gain),
                        ["offset"] = Json.Number(Offset),
                    }
                )
        );
    }
}
