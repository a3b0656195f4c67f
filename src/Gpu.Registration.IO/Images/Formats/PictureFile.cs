using System.Runtime.InteropServices;
using StbImageSharp;

namespace Gpu.Registration.IO;

/// <summary>PNG and JPEG sections, one or a folder's. They say nothing of their size; what is transparent keeps its colour.</summary>
internal sealed class PictureFile(ImageHeader header, IReadOnlyList<string> files, string name)
    : ChunkedImage(header, new(header.Extent.SizeX, header.Extent.SizeY, 1), name)
{
    public static bool Recognises(ReadOnlySpan<byte> head) => head is [0x89, (byte)'P', (byte)'N', (byte)'G', ..] or [0xff, 0xd8, 0xff, ..];

    /// <param name="files">A slice each.</param>
    /// <param name="name">For messages.</param>
    public static ImageSource Open(IReadOnlyList<string> files, string name)
    {
        (int width, int height, int colours, VoxelType type) = Describe(files[0]);
        InputFile.Require(
            (double)width * height * colours * type.Bytes() <= 1 << 30,
            $"it has {width} x {height} pixels, which take over 1 GB; save it as a tiled TIFF"
        );
        ImageHeader header = ImageHeader
            .Checked([width, height, files.Count], 1, colours, type, Affine.Identity)
            .Noted(0, isFlat: true) with
        {
            Format = "PNG or JPEG",
            Kind = colours > 1 ? ComponentKind.Colour : ComponentKind.Plain,
            GeometrySource = "nothing",
            LacksSize = true,
            IsMicroscopy = true,
        };
        return ImageSource.Of(header, files, () => new PictureFile(header, files, name));
    }

    protected override unsafe byte[] Decode(VoxelBox box, int volume)
    {
        (string path, int colours, int size) = (files[box.Z], Header.Components, Header.Type.Bytes());
        string which = files.Count == 1 ? "it" : $"its slice {Path.GetFileName(path)}";
        InputFile.Require(
            Describe(path) == (box.SizeX, box.SizeY, colours, Header.Type),
            $"{which} has another size or type than the first"
        );
        byte[] packed = File.ReadAllBytes(path);
        // The decoder fills in what a JPEG lacks. Its last scan must be followed by the mark of its end.
        InputFile.Require(
            packed[0] != 0xff || packed.AsSpan().LastIndexOf<byte>([0xff, 0xd9]) > packed.AsSpan().LastIndexOf<byte>([0xff, 0xda]),
            $"{which} is truncated"
        );
        using var file = new MemoryStream(packed);
        (var context, var bytes) = (new StbImage.stbi__context(file), new byte[box.Count * size]);
        int width,
            height,
            stored;
        byte* pixels =
            size == 1
                ? StbImage.stbi__load_and_postprocess_8bit(context, &width, &height, &stored, colours)
                : (byte*)StbImage.stbi__load_and_postprocess_16bit(context, &width, &height, &stored, colours);
        InputFile.Require(pixels != null, $"{which} is truncated or damaged");
        for (long i = 0; i < bytes.Length; i++)
            bytes[i] = pixels[(i / size * colours + volume) * size + i % size];
        Marshal.FreeHGlobal((nint)pixels);
        return bytes;
    }

    private static (int Width, int Height, int Colours, VoxelType Type) Describe(string path)
    {
        using FileStream file = InputFile.Open(path);
        ImageInfo info = ImageInfo.FromStream(file)
            ?? throw new FormatException($"the picture {Path.GetFileName(path)} is damaged, or of a rare kind");
        return (
            info.Width,
            info.Height,
            (int)info.ColorComponents >= 3 ? 3 : 1,
            info.BitsPerChannel == 16 ? VoxelType.Unsigned16 : VoxelType.Unsigned8
        );
    }
}
