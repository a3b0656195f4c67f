using System.Text;

namespace Gpu.Registration.Workflows;

/// <summary>Quoting as a POSIX shell does it, with nothing expanded.</summary>
internal static class ShellWords
{
    public static string Quote(string word) => $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    public static List<string> Split(string text, string option)
    {
        List<string> words = [];
        StringBuilder? word = null;
        char? quote = null;
        for (int i = 0; i <= text.Length; i++)
        {
            if (i == text.Length || (quote is null && char.IsWhiteSpace(text[i])))
            {
                if (word is not null)
                    words.Add(word.ToString());
                word = null;
                continue;
            }
            word ??= new();
            if (text[i] == quote || (quote is null && text[i] is '"' or '\''))
                quote = quote is null ? text[i] : null;
            else
                word.Append(
                    text[i] == '\\' && i + 1 < text.Length && (quote is null || (quote == '"' && text[i + 1] is '"' or '\\'))
                        ? text[++i]
                        : text[i]
                );
        }
        InputException.Require(quote is null, option, "a quote is not closed");
        return words;
    }
}
