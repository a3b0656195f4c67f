using System.IO.Hashing;

namespace Gpu.Registration.Workflows;

/// <summary>Tells a run that continues whether an input is still the same. Only contents count, so that inputs may move.</summary>
internal static class Fingerprint
{
    /// <summary>An unreadable file, which a job may let through, has a fingerprint of its own.</summary>
    public static string OfImage(string path) =>
        Of(() => ImageFile.Parts(path)) is { } hash
            ? hash + path[(DicomFolder.Split(ImageFile.SplitFrame(path).Path)?.Folder ?? ImageFile.SplitFrame(path).Path).Length..]
            : "unreadable";

    /// <summary>Of a transform as it is typed, which may ask for the inverse.</summary>
    public static string OfTransform(string argument)
    {
        (string path, bool inverted) = TransformArguments.Split(argument);
        string file = ImageFile.SplitFrame(path).Path,
            plain = OfImage(path) is not "unreadable" and var ofField
                ? ofField
                : Of(() => TransformFile.ChainOf(file).DefaultIfEmpty(file)) is { } hash ? hash + path[file.Length..] : path;
        return inverted ? "inverse:" + plain : plain;
    }

    public static string OfFile(string path) => Of(() => [path]) ?? "unreadable";

    /// <summary>A method's settings, and the decisions that bind it.</summary>
    public static IEnumerable<string> Words(RegistrationMethod method, IEnumerable<Decision> decisions) =>
        [
            .. MethodText.Described(method).Select(setting => $"{setting.Name}={MethodText.Format(setting.Value!)}"),
            .. decisions.Where(decision => decision.Binds).Select(decision => $"{decision.Name}:{MethodText.Format(decision.Outcome)}"),
        ];

    public static string OfWords(IEnumerable<string?> words) =>
        Convert.ToHexStringLower(XxHash128.Hash(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', words))));

    private static string? Of(Func<IEnumerable<string>> files)
    {
        try
        {
            var hash = new XxHash128();
            foreach (string file in files())
            {
                using FileStream stream = InputFile.Open(file);
                hash.Append(stream);
            }
            return Convert.ToHexStringLower(hash.GetCurrentHash());
        }
        catch (Exception exception) when (exception is InputException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
