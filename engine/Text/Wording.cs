using System.Globalization;
using System.Text;

namespace CfdCluster.Text;

/// <summary>Pieces of messages.</summary>
internal static class Wording
{
    private const int LongestQuote = 80;
    private const int LongestList = 12;

    /// <summary>A double holds e^x up to about x = 709.</summary>
    private const double LargestPlainLog = 700;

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

    /// <summary>The first few of a user's names, each in quotes.</summary>
    public static string List(IEnumerable<string> names)
    {
        var first = names.Take(LongestList + 1).ToList();
        var listed = string.Join(", ", first.Take(LongestList).Select(name => Quote(name)));
        return first.Count > LongestList ? $"{listed}, ..." : listed;
    }

    /// <summary>Our own words as a list in a sentence, such as "a, b or c".</summary>
    public static string Series(IEnumerable<string> words, string conjunction)
    {
        var all = words.ToList();
        return all.Count < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} {conjunction} {all[^1]}";
    }

    /// <summary>e^log in decimal, even where a double could not hold it.</summary>
    public static string Exponential(double log)
    {
        if (Math.Abs(log) < LargestPlainLog)
            return Math.Exp(log).ToString("g4", CultureInfo.InvariantCulture);
        var tens = Math.Floor(log / Math.Log(10));
        var digits = Math.Exp(log - (tens * Math.Log(10)));
        return string.Create(CultureInfo.InvariantCulture, $"{digits:0.###}e{tens:+0;-0}");
    }

    public static string SixDecimals(double number) => number.ToString("0.000000", CultureInfo.InvariantCulture);

    public static string Bytes(double bytes)
    {
        var unit = bytes < 1 ? 0 : (int)(Math.Log2(bytes) / Math.Log2(1024));
        return unit < Units.Length
            ? string.Create(CultureInfo.InvariantCulture, $"{bytes / Math.Pow(1024, unit):0.#} {Units[unit]}")
            : $"{PowerOfTwo(bytes)} bytes";
    }

    public static string PowerOfTwo(double number) =>
        string.Create(CultureInfo.InvariantCulture, $"2^{Math.Log2(Math.Clamp(number, 1, double.MaxValue)):0.#}");
}
