using System.Numerics;

namespace Gpu.Registration;

/// <summary>A shape model's mean and modes as a function to fit. Its roughness is the sum of the squared scores.</summary>
internal sealed class ModeBasis(Device device, ShapeModel model) : DenseBasis(device, [.. model.Modes.Select(_ => 1f)])
{
    public override Dictionary<string, double[]> Describe() => new() { ["scores"] = [.. Coefficients.Select(score => (double)score.X)] };

    protected override Vector3 Basis(int k, Vector3D point) => model.Modes[k].Nearby(point).ToSingle();

    protected override Vector3 Rest(Vector3D point) => model.Mean.Nearby(point).ToSingle();
}
