namespace Gpu.Registration.IO;

/// <summary>FreeSurfer's triangle files, such as lh.pial: big-endian vertices and faces, then tags, one of which places the surface's volume.</summary>
internal static class FreeSurferSurface
{
    private const int OldScannerTag = 2,
        ScannerTag = 4,
        VolumeTag = 20;

    /// <summary>Those of quadrangles and of curvatures too, so that they get their own message.</summary>
    public static bool Recognises(ReadOnlySpan<byte> head) => head is [0xff, 0xff, >= 0xfd];

    public static Action<Stream> Move(string path, PointMover mover)
    {
        var file = MeshBytes.Read(path);
        InputFile.Require(
            file.Bytes[2] == 0xfe,
            "it holds FreeSurfer's values for each vertex, or quadrangles; only surfaces of triangles are moved"
        );
        (file.IsBigEndian, file.Position) = (true, 3);
        file.Line();
        file.Position += file.Bytes.AsSpan(file.Position).StartsWith("\n"u8) ? 1 : 0;
        (int count, long faces) = (MeshBytes.PointCount(file.Whole(sizeof(int))), file.Whole(sizeof(int)));
        Slot[] slots = file.Take(3 * count, sizeof(float));
        file.Skip(3 * faces, sizeof(int));
        Vector3D[] points = file.Vectors(slots);

        (bool isScanner, Slot[]? placement) = ReadTags(file);
        (Affine input, Affine output) = (mover.Given ?? Affine.FlipRas, mover.Given ?? Affine.FlipRas);
        if (mover.Given is null && !isScanner && placement is null)
            mover.Warn(
                "it does not say where its volume lies, so its coordinates were taken as the scanner's RAS, which FreeSurfer's seldom are"
            );
        if (mover.Given is null && !isScanner && placement is not null)
        {
            file.IsText = true;
            Vector3D[] volume = file.Vectors(placement);
            input = output = SurfaceRas.ToLps(new(volume[0], volume[1], volume[2], volume[3]));
            if (mover.Reference is { } reference)
            {
                file.Set(placement[9..], [SurfaceRas.CentreOf(reference)]);
                output = SurfaceRas.ToLps(new(volume[0], volume[1], volume[2], SurfaceRas.CentreOf(reference)));
            }
        }

        mover.Move(points, input, output);
        file.IsText = false;
        file.Set(slots, points);
        return file.WriteTo;
    }

    /// <summary>Whether the coordinates are the scanner's already; and the words of the volume's three axes and centre, if it is valid.</summary>
    private static (bool IsScanner, Slot[]? Placement) ReadTags(MeshBytes file)
    {
        (bool isScanner, Slot[]? placement) = (false, null);
        while (file.Rest >= 2 * sizeof(int))
        {
            long tag = file.Whole(sizeof(int));
            if (tag == VolumeTag)
            {
                placement = ReadVolume(file);
                continue;
            }

            long length =
                tag == OldScannerTag ? sizeof(int)
                : file.Rest >= sizeof(long) ? file.Whole(sizeof(long))
                : -1;
            if (tag == 0 || length < 0 || length > file.Rest)
                break;
            if (tag is OldScannerTag or ScannerTag)
                isScanner = file.Bytes.AsSpan(file.Position, (int)length).ContainsAnyExcept((byte)0);
            file.Skip(length, 1);
        }

        return (isScanner, placement);
    }

    /// <summary>Eight lines of text: valid, filename, volume, voxelsize, and the four that are wanted.</summary>
    private static Slot[]? ReadVolume(MeshBytes file)
    {
        file.IsText = true;
        void Pass(string name) =>
            InputFile.Require(file.Accept(name) && file.Accept("="), $"it is truncated or damaged: its volume lacks '{name}'");
        Pass("valid");
        bool isValid = file.Word() == "1";
        for (int line = 0; line < 4; line++)
            file.Line();
        List<Slot> slots = [];
        foreach (string name in (string[])["xras", "yras", "zras", "cras"])
        {
            Pass(name);
            slots.AddRange(file.Take(3, sizeof(float)));
            file.Line();
        }

        file.IsText = false;
        return isValid ? [.. slots] : null;
    }
}
