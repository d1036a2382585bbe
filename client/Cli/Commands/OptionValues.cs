using System.CommandLine;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Cli.Commands;

/// <summary>Reads and checks the values of options.</summary>
internal static class OptionValues
{
    /// <summary>An option may be given again, as by a script that adds to its caller's flags. Lists add up.</summary>
    public static void AllowRepeats(this Command command)
    {
        var lists = OptionTable.Parameters(ModelKinds.All).Where(parameter => parameter.IsList);
        AllowRepeats(command, ["--ignore", .. lists.Select(parameter => $"--{parameter.Name}")]);
    }

    public static string? Choice(this ParseResult parsed, Option<string> option, params string[] choices) =>
        parsed.GetValue(option) is not { } text
            ? null
            : Array.Find(choices, choice => choice.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw Wrong(option, text, string.Join(", ", choices));

    public static int? Integer(this ParseResult parsed, Option<string> option, int least, int most) =>
        parsed.GetValue(option) is { } text ? new GivenValue(option.Name[2..], text).WholeNumber(least, most) : null;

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
            : ByteSizes.Read(text) ?? throw Wrong(option, text, "a size such as 512MB or 4GB");

    /// <summary>A file's name. What looks like an option is a misspelt one, unless there is such a file.</summary>
    public static string? File(this ParseResult parsed, Argument<string> argument) =>
        parsed.GetValue(argument) is ['-', _, ..] text && !Path.Exists(text)
            ? throw new UsageException($"there is no option {Wording.Quote(text)}")
            : parsed.GetValue(argument);

    private static void AllowRepeats(Command command, HashSet<string> lists)
    {
        foreach (var option in command.Options.OfType<Option<string>>())
        {
            option.Arity = ArgumentArity.OneOrMore;
            option.CustomParser = lists.Contains(option.Name)
                ? result => string.Join(',', result.Tokens.Select(token => token.Value))
                : result => result.Tokens[^1].Value;
        }
        foreach (var subcommand in command.Subcommands)
            AllowRepeats(subcommand, lists);
    }

    private static UsageException Wrong(Option option, string text, string expected) =>
        new($"{option.Name} takes {expected}, not {Wording.Quote(text)}");
}
