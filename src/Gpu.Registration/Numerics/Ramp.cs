namespace Gpu.Registration;

/// <summary>What takes the place of a threshold: a share that rises evenly from 0 at one value to 1 at another.</summary>
internal readonly record struct Ramp(double From, double To)
{
    /// <summary>Where it is a half.</summary>
    public double Middle => (From + To) / 2;

    /// <summary>0 for NaN.</summary>
    public double At(double value) => (value - From) / (To - From) is > 0 and var share ? Math.Min(share, 1) : 0;
}
