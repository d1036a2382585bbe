using System.CommandLine;
using System.Globalization;
using CfdCluster.Formats;

namespace CfdCluster.Cli.Commands;

/// <summary>Reads and checks the values of options.</summary>
internal static class OptionValues
{
    /// <summary>An option may be given again, as by a script that adds to its caller's flags. Lists add up.</summary>
    public static void AllowRepeats(this Command command)
    {
        foreach (var option in command.Options.OfType<Option<string>>())
        {
            option.Arity = ArgumentArity.OneOrMore;
            option.CustomParser = option.Name is "--task" or "--query" or "--ignore"
                ? result => string.Join(',', result.Tokens.Select(token => token.Value))
                : result => result.Tokens[^1].Value;
        }
        foreach (var subcommand in command.Subcommands)
            subcommand.AllowRepeats();
    }

    public static string? Choice(this ParseResult parsed, Option<string> option, params string[] choices) =>
        parsed.GetValue(option) is not { } text
            ? null
            : Array.Find(choices, choice => choice.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw Wrong(option, text, string.Join(", ", choices));

    public static int? Integer(this ParseResult parsed, Option<string> option, int least, int most) =>
        parsed.GetValue(option) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most ? value
        : throw Wrong(option, text, $"a whole number from {least} to {most}");

    public static double? Number(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text ? null
        : Numbers.ReadWeight(text, out var value) is null ? value
        : text.StartsWith("2^", StringComparison.Ordinal)
        && Numbers.ReadWeight(text.AsSpan(2), out var power) is null
        && power < 1000
            ? Math.Pow(2, power)
        : throw Wrong(option, text, "a number of at least 0");

    public static long? Size(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text
            ? null
            : Sizes.Read(text) ?? throw Wrong(option, text, "a size such as 512MB or 4GB");

    /// <summary>A file's name. What looks like an option is a misspelt one, unless there is such a file.</summary>
    public static string? File(this ParseResult parsed, Argument<string> argument) =>
        parsed.GetValue(argument) is ['-', _, ..] text && !Path.Exists(text)
            ? throw new UsageException($"there is no option {Wording.Quote(text)}")
            : parsed.GetValue(argument);

    private static UsageException Wrong(Option option, string text, string expected) =>
        new($"{option.Name} takes {expected}, not {Wording.Quote(text)}");
}
