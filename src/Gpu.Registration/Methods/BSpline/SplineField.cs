namespace Gpu.Registration;

/// <summary>
/// A first-degree B-spline field: displacements at the nodes of a lattice, trilinear between them and zero on its boundary.
/// A fixed point moves by the spline, and then through the linear stage.
/// </summary>
public sealed record SplineField : MethodDetails
{
    internal const string FileName = "spline.bin";

    private const string Kind = "gpureg spline";
    private const int Version = 1;

    /// <summary>Coefficients are multiples of this, which leaves their doubles enough spare bits for every refinement to be exact.</summary>
    private const double Quantum = 1.0 / (1 << 20);

    internal SplineField(Grid nodes, Vector3D[] coefficients, Affine linear) =>
        (Nodes, Coefficients, Linear) = (nodes, coefficients, linear);

    /// <summary>The lattice.</summary>
    public Grid Nodes { get; }

    /// <summary>The linear stage.</summary>
    public Affine Linear { get; }

    /// <summary>In cells, along the lattice's axes.</summary>
    internal Vector3D[] Coefficients { get; }

    /// <summary>Reads coefficients that <see cref="Save"/> wrote.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of another kind.</exception>
    public static SplineField Load(string path) =>
        BinaryRecords.Load(
            path,
            Kind,
            Version,
            reader =>
                new SplineField(reader.ReadGrid(), reader.ReadValues<Vector3D>(), reader.ReadAffine()) is var spline
                && spline.Coefficients.Length == spline.Nodes.Count
                && Array.TrueForAll(spline.Coefficients, u => u.Length < 1e9)
                    ? spline
                    : throw new FormatException()
        );

    /// <summary>Writes the coefficients exactly.</summary>
    public void Save(string path) =>
        BinaryRecords.Save(
            path,
            Kind,
            Version,
            writer =>
            {
                writer.Write(Nodes);
                writer.WriteValues<Vector3D>(Coefficients);
                writer.Write(Linear);
            }
        );

    /// <summary>The spline alone, without the linear stage, as a field on its lattice.</summary>
    public DisplacementField ToField()
    {
        var field = new DisplacementField(Nodes, new float[3 * Nodes.Count]);
        for (int i = 0; i < Nodes.Count; i++)
            field[i] = Nodes.VoxelToWorld.ApplyToVector(Coefficients[i]);
        return field;
    }

    internal static bool IsSplineFile(ReadOnlySpan<byte> head) => head.StartsWith("gpureg spline\n"u8);

    internal static Vector3D Quantised(Vector3D step) =>
        new Vector3D(Math.Truncate(step.X / Quantum), Math.Truncate(step.Y / Quantum), Math.Truncate(step.Z / Quantum)) * Quantum;

    /// <summary>The same field with the cells halved along the axes whose factor is 2.</summary>
    internal SplineField Refined(Vector3D factors)
    {
        int Size(int axis) => (Nodes.Size(axis) - 1) * (int)factors[axis] + 1;
        var finer = new Grid(
            Size(0),
            Size(1),
            Size(2),
            Nodes.VoxelToWorld * Affine.Scaling(new(1 / factors.X, 1 / factors.Y, 1 / factors.Z))
        );
        var coefficients = new Vector3D[finer.Count];
        (int sx, int sy, int sz) = ((int)factors.X - 1, (int)factors.Y - 1, (int)factors.Z - 1);
        for (int i = 0; i < finer.Count; i++)
        {
            int x = i % finer.SizeX,
                y = i / finer.SizeX % finer.SizeY,
                z = i / (finer.SizeX * finer.SizeY);
            Vector3D sum = default;
            for (int corner = 0; corner < 8; corner++)
                sum += Coefficients[
                    Nodes.IndexOf((x + (corner & sx)) >> sx, (y + (corner >> 1 & sy)) >> sy, (z + (corner >> 2 & sz)) >> sz)
                ];
            coefficients[i] = sum.Times(factors) / 8;
        }
        return new(finer, coefficients, Linear);
    }

    /// <summary>The displacements at the corners of the cell that starts at a node.</summary>
    [MethodImpl(AggressiveOptimization)]
    internal void Cell(int x, int y, int z, Span<Vector3D> corners)
    {
        int first = Nodes.IndexOf(x, y, z),
            dx = Nodes.SizeX > 1 ? 1 : 0,
            dy = Nodes.SizeY > 1 ? Nodes.SizeX : 0,
            dz = Nodes.SizeZ > 1 ? Nodes.SizeX * Nodes.SizeY : 0;
        for (int corner = 0; corner < 8; corner++)
            corners[corner] = Coefficients[first + (corner & 1) * dx + (corner >> 1 & 1) * dy + (corner >> 2) * dz];
    }

    internal Mapping Upload(Device device)
    {
        var values = new DisplacementField(Nodes, new float[3 * Nodes.Count]);
        for (int i = 0; i < Nodes.Count; i++)
            values[i] = Coefficients[i];
        return new(Linear, device.Upload(values.Components, Nodes));
    }

    internal override JsonObject Describe() => new() { ["nodes"] = Nodes.ToString() };

    internal override void SaveFiles(Func<string, string> pathOf, Affine linear) => Save(pathOf(FileName));
}
