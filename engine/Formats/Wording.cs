using System.Globalization;
using System.Text;

namespace CfdCluster.Formats;

/// <summary>Pieces of messages.</summary>
internal static class Wording
{
    private const int LongestQuote = 80,
        LongestList = 12;
    private static readonly string[] Units = ["B", "KB", "MB", "GB", "TB", "PB"];

    /// <summary>A user's text for a message: in quotes, on one line, and of bounded length.</summary>
    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length > LongestQuote
            ? $"'{Printable(text[..LongestQuote].ToString())}...'"
            : $"'{Printable(text.ToString())}'";

    /// <summary>Escapes control characters, so that a user's text cannot steer a terminal or forge a line.</summary>
    public static string Printable(string text)
    {
        if (!text.Any(char.IsControl))
            return text;
        var printable = new StringBuilder();
        foreach (var character in text)
        {
            if (char.IsControl(character))
                printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}");
            else
                printable.Append(character);
        }
        return printable.ToString();
    }

    public static string List(IEnumerable<string> names)
    {
        var first = names.Take(LongestList + 1).ToList();
        return string.Join(", ", first.Take(LongestList).Select(name => Quote(name)))
            + (first.Count > LongestList ? ", ..." : "");
    }

    public static string Bytes(double bytes)
    {
        var unit = bytes < 1 ? 0 : (int)(Math.Log2(bytes) / 10);
        return unit < Units.Length
            ? string.Create(CultureInfo.InvariantCulture, $"{bytes / Math.Pow(1024, unit):0.#} {Units[unit]}")
            : $"{PowerOfTwo(bytes)} bytes";
    }

    public static string PowerOfTwo(double number) =>
        string.Create(CultureInfo.InvariantCulture, $"2^{Math.Log2(Math.Clamp(number, 1, double.MaxValue)):0.#}");
}
