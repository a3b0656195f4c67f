using System.Text;

namespace Gpu.Registration.Tests;

/// <summary>Seeded damage to a file, for the parsers.</summary>
internal static class Damage
{
    private static readonly string[] Words = ["-1", "0", "2147483647", "99999999999", "1e308", "NaN", "", "\n", "\"", "(", "<", "é"];

    /// <summary>A reader gets each damaged copy, and may read it or refuse it, but do nothing else. Returns how many it refused.</summary>
    public static int Refusals(string path, Action read, int copies = 150)
    {
        (byte[] whole, var random, int refused) = (File.ReadAllBytes(path), new Random(1), 0);
        for (int copy = 0; copy < copies; copy++)
        {
            File.WriteAllBytes(path, Of(whole, random));
            Exception? fault = Record.Exception(read);
            Assert.True(fault is null or InputException, $"copy {copy} of {Path.GetFileName(path)}: {fault}");
            refused += fault is null ? 0 : 1;
        }

        File.WriteAllBytes(path, whole);
        return refused;
    }

    private static byte[] Of(byte[] whole, Random random)
    {
        (byte[] bytes, int at) = ([.. whole], random.Next(whole.Length));
        switch (random.Next(5))
        {
            case 0:
                return bytes[..at];
            case 1:
                bytes[at] = (byte)random.Next(256);
                return bytes;
            case 2:
                bytes.AsSpan(at, Math.Min(4, bytes.Length - at)).Fill(random.Next(2) == 0 ? (byte)0xff : (byte)0x7f);
                return bytes;
            case 3:
                return [.. bytes[..at], .. bytes[Math.Min(at + random.Next(1, 40), bytes.Length)..]];
            default:
                int start = at + Math.Max(bytes.AsSpan(at).IndexOfAnyInRange((byte)'0', (byte)'9'), 0),
                    end = start + Math.Max(bytes.AsSpan(start).IndexOfAnyExceptInRange((byte)'0', (byte)'9'), 0);
                return [.. bytes[..start], .. Encoding.UTF8.GetBytes(Words[random.Next(Words.Length)]), .. bytes[end..]];
        }
    }
}
