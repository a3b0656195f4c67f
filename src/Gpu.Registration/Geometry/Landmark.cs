namespace Gpu.Registration;

/// <summary>A point of the fixed image and its match in the moving one, in LPS millimetres.</summary>
/// <param name="Fixed">The fixed point.</param>
/// <param name="Moving">Where it should map to.</param>
/// <param name="Weight">Its importance beside the other landmarks.</param>
public readonly record struct Landmark(Vector3D Fixed, Vector3D Moving, double Weight = 1);
