using System.Runtime.InteropServices;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Scores;

/// <summary>Scores over the joint states of two or more variables, which are in ascending order.</summary>
internal sealed class ScoreTable(int[] scope, MaxPlus[] values)
{
    public int[] Scope { get; } = scope;

    /// <summary>The scores as the dense kernels take them. The last variable changes fastest.</summary>
    public MaxPlus[] Values { get; } = values;

    public Span<double> Scores => MemoryMarshal.Cast<MaxPlus, double>(Values.AsSpan());
}

/// <summary>
/// A field in which an assignment's score is <see cref="Bound"/>, plus the own score of each of its states, plus its
/// entry of each table. No own score or entry is above zero, so no assignment scores above the bound.
/// </summary>
/// <remarks>
/// Scores are whole numbers, so moving one from place to place changes no assignment's score at all. A state or an
/// entry that is in no assignment worth having is dead, and its score is negative infinity.
/// </remarks>
internal sealed class ScoreField
{
    public const double Dead = double.NegativeInfinity;

    /// <summary>What a table takes beside its entries, and a variable beside its states.</summary>
    public const int OverheadBytes = 128;

    public ScoreField(int[] sizes)
    {
        Sizes = sizes;
        FirstStates = new int[sizes.Length + 1];
        for (var variable = 0; variable < sizes.Length; variable++)
            FirstStates[variable + 1] = FirstStates[variable] + sizes[variable];
        OwnScores = new double[FirstStates[^1]];
    }

    public int[] Sizes { get; }

    /// <summary>Where each variable's states begin in <see cref="OwnScores"/>, and then that list's length.</summary>
    public int[] FirstStates { get; }

    public double[] OwnScores { get; }

    public List<ScoreTable> Tables { get; } = [];

    public double Bound { get; set; }

    public long Entries
    {
        get
        {
            long entries = OwnScores.Length;
            foreach (var table in Tables)
                entries += table.Values.Length;
            return entries;
        }
    }

    /// <summary>The live states beyond the first of each variable. Shrinking a field makes this smaller.</summary>
    public int Alternatives => OwnScores.Length - OwnScores.AsSpan().Count(Dead) - Sizes.Length;

    public long Bytes => (Entries * sizeof(double)) + ((long)OverheadBytes * (Tables.Count + Sizes.Length));

    public Span<double> Own(int variable) => OwnScores.AsSpan(FirstStates[variable], Sizes[variable]);

    /// <summary>Adds scores over any number of variables. The field keeps the arrays.</summary>
    public void Add(int[] scope, MaxPlus[] values)
    {
        if (scope.Length == 0)
            Bound += values[0].Log;
        else if (scope.Length > 1)
            Tables.Add(new(scope, values));
        else
        {
            var own = Own(scope[0]);
            for (var state = 0; state < own.Length; state++)
                own[state] += values[state].Log;
        }
    }

    /// <summary>The score of an assignment.</summary>
    public double Score(int[] states)
    {
        var score = Bound;
        for (var variable = 0; variable < states.Length; variable++)
            score += Own(variable)[states[variable]];
        foreach (var table in Tables)
            score += table.Values[Table.Entry(table.Scope, Sizes, states)].Log;
        return score;
    }

    /// <summary>Kills every state of a variable but one.</summary>
    public void Fix(int variable, int state)
    {
        var own = Own(variable);
        own[..state].Fill(Dead);
        own[(state + 1)..].Fill(Dead);
    }
}
