using System.IO.Compression;
using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace Gpu.Registration.IO;

/// <summary>What GIFTI and VTK's XML formats share: a document that keeps its layout, and packed numbers within it.</summary>
internal static class XmlFile
{
    private const int MostEntityCharacters = 1 << 20;

    /// <summary>A DOCTYPE is kept, and nothing that it names is fetched.</summary>
    public static XDocument Parse(byte[] bytes)
    {
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Parse,
            XmlResolver = null,
            MaxCharactersFromEntities = MostEntityCharacters,
        };
        try
        {
            using var reader = XmlReader.Create(new MemoryStream(bytes), settings);
            var document = XDocument.Load(reader, LoadOptions.PreserveWhitespace);
            if (document.DocumentType is { InternalSubset: "" } type)
                type.InternalSubset = null;
            return document;
        }
        catch (XmlException fault)
        {
            throw new FormatException($"it is truncated, or line {fault.LineNumber} is no valid XML", fault);
        }
    }

    public static byte[] ToBytes(XDocument document)
    {
        using var stream = new MemoryStream();
        var settings = new XmlWriterSettings
        {
            Encoding = new UTF8Encoding(false),
            NewLineChars = "\n",
            OmitXmlDeclaration = document.Declaration is null,
            CheckCharacters = false,
        };
        using (var writer = XmlWriter.Create(stream, settings))
            document.Save(writer);
        return stream.ToArray();
    }

    /// <summary>Several padded runs may follow each other.</summary>
    public static byte[] FromBase64(ReadOnlySpan<char> text)
    {
        (var bytes, int done) = (new byte[text.Length / 4 * 3 + 3], 0);
        while (!text.IsWhiteSpace())
        {
            int padding = text.IndexOf('='),
                length = padding < 0 ? text.Length : padding + (text[padding..].StartsWith("==") ? 2 : 1);
            InputFile.Require(
                Convert.TryFromBase64Chars(text[..length], bytes.AsSpan(done), out int written),
                "its Base64 data is damaged"
            );
            done += written;
            text = text[length..];
        }

        return bytes[..done];
    }

    /// <summary>Exactly so many bytes.</summary>
    public static byte[] Inflate(ArraySegment<byte> packed, long length)
    {
        InputFile.Require(length is >= 0 and <= MeshBytes.MostBytes, "its compressed data claims to hold over 1 GB");
        using Stream stream = DataStreams.Inflate(new MemoryStream(packed.Array!, packed.Offset, packed.Count), length);
        var bytes = new byte[length];
        stream.ReadExactly(bytes);
        InputFile.Require(stream.ReadByte() < 0, "its compressed data holds more than its header announces");
        return bytes;
    }

    public static byte[] Deflate(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var stream = new ZLibStream(packed, CompressionLevel.Fastest))
            stream.Write(bytes);
        return packed.ToArray();
    }
}
