namespace Gpu.Registration;

/// <summary>The balance of time and accuracy.</summary>
public enum Quality
{
    /// <summary>Little or no work at full resolution.</summary>
    Fast,

    /// <summary>The default.</summary>
    Balanced,

    /// <summary>More iterations at every resolution.</summary>
    Best,
}
