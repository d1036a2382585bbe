using System.Globalization;
using CfdCluster.Text;

namespace CfdCluster.Core.Queries;

/// <summary>A named value that a user can give, as a flag of the command or as a parameter of a URL.</summary>
/// <param name="Name">The name, without dashes in front.</param>
/// <param name="Value">What stands for the value in help, or null for a parameter that is only on or off.</param>
/// <param name="Description">One line of help.</param>
internal sealed record Parameter(string Name, string? Value, string Description)
{
    /// <summary>Whether giving the parameter again adds to its value, where any other's is replaced.</summary>
    public bool IsList { get; init; }
}

/// <summary>
/// The text that a user gave for a parameter. Each method reads it as one type, or throws
/// <see cref="ParameterException"/>.
/// </summary>
internal sealed record GivenValue(string Name, string Text)
{
    /// <summary>A parameter that is given with no text is on.</summary>
    public bool Flag() =>
        Text.ToUpperInvariant() switch
        {
            "" or "1" or "TRUE" => true,
            "0" or "FALSE" => false,
            _ => throw Wrong("true or false"),
        };

    public int WholeNumber(int least, int most) => (int)WholeNumber((long)least, most);

    public long WholeNumber(long least, long most)
    {
        if (long.TryParse(Text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most)
            return number;
        throw Wrong(string.Create(CultureInfo.InvariantCulture, $"a whole number from {least} to {most}"));
    }

    public double Weight() =>
        Numbers.ReadWeight(Text.Trim(), out var weight) is null ? weight : throw Wrong("a number of at least 0");

    /// <summary>A number of at least 0, which may be a power of two as messages write them: <c>2^40</c>.</summary>
    public double Amount()
    {
        const int MostPower = 1000;
        if (Text.Trim() is not ['2', '^', .. var exponent])
            return Weight();
        var isPower = Numbers.ReadWeight(exponent, out var power) is null && power < MostPower;
        return isPower ? double.Exp2(power) : throw Wrong("a number of at least 0");
    }

    /// <summary>A number of seconds, up to what a timer can wait.</summary>
    public TimeSpan Duration()
    {
        const int MostSeconds = 2_000_000;
        var isTime = Numbers.ReadWeight(Text.Trim(), out var seconds) is null && seconds is >= 0.001 and <= MostSeconds;
        return isTime ? TimeSpan.FromSeconds(seconds) : throw Wrong($"seconds, from 0.001 to {MostSeconds}");
    }

    /// <summary>The choice that the text names, in any letter case.</summary>
    public string Choice(params string[] choices) =>
        Array.Find(choices, choice => choice.Equals(Text.Trim(), StringComparison.OrdinalIgnoreCase))
        ?? throw Wrong(Wording.Series(choices, "or"));

    public ParameterException Wrong(string expected) => new(Name, $"takes {expected}, not {Wording.Quote(Text)}");
}

/// <summary>A parameter has a value that it does not take. The message starts with the parameter's name.</summary>
internal sealed class ParameterException(string name, string fault) : Exception($"{name} {fault}");
