using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Search.Logic;

/// <summary>
/// A partial assignment, built in levels that each begin with a decision, and all that the hard clauses force from it.
/// </summary>
internal sealed class Propagator
{
    public const sbyte True = 1;
    public const sbyte False = -1;
    public const sbyte Open = 0;

    /// <summary>
    /// The reason of a decision. A reason below it is one true literal, and one above it is a clause.
    /// </summary>
    public const int NoReason = -1;

    private readonly Formula formula;
    private readonly bool hasManyValued;
    private readonly int[] trail;
    private readonly List<int> levelStarts = [];
    private readonly int[] brokenPair = new int[2];
    private int brokenClause;
    private int assigned;
    private int propagated;

    public Propagator(Formula formula)
    {
        this.formula = formula;
        var atoms = formula.Atoms;
        hasManyValued = atoms.Count > atoms.Sizes.Length;
        trail = new int[atoms.Count];
        Values = new sbyte[atoms.Literals];
        Levels = new int[atoms.Count];
        Reasons = new int[atoms.Count];
        Array.Fill(Reasons, NoReason);
        Store = new(formula);
    }

    public ClauseStore Store { get; }

    /// <summary>For each literal, whether it is true, false or open.</summary>
    public sbyte[] Values { get; }

    /// <summary>For each atom that is assigned, the level at which it was.</summary>
    public int[] Levels { get; }

    /// <summary>For each atom that is assigned, what forced it.</summary>
    public int[] Reasons { get; }

    /// <summary>The effort so far of everything that works on this assignment: about the literals looked at.</summary>
    public long Steps { get; set; }

    /// <summary>The number of levels above level 0, which holds what is true in every solution.</summary>
    public int Level => levelStarts.Count;

    /// <summary>The true literals, in the order in which they were assigned.</summary>
    public ReadOnlySpan<int> Trail => trail.AsSpan(0, assigned);

    /// <summary>The clause whose literals were all false when <see cref="Propagate"/> last failed.</summary>
    public ReadOnlySpan<int> Conflict => brokenClause >= 0 ? Store[brokenClause] : brokenPair;

    /// <summary>Turns a literal into the reason that it is, and such a reason back into its literal.</summary>
    public static int LiteralReason(int literalOrReason) => -2 - literalOrReason;

    /// <summary>Where a level begins on the trail.</summary>
    public int StartOf(int level) => level == 0 ? 0 : levelStarts[level - 1];

    public void OpenLevel() => levelStarts.Add(assigned);

    /// <summary>Assigns the clauses of one literal at level 0. False if that shows that there is no solution.</summary>
    public bool TryStart()
    {
        foreach (var unit in formula.Units)
        {
            if (!TryAssume(unit))
                return false;
        }
        return !formula.HasEmptyClause && Propagate();
    }

    /// <summary>Makes a literal true for no reason, unless it is false.</summary>
    public bool TryAssume(int literal)
    {
        if (Values[literal] == Open)
            Assign(literal, NoReason);
        return Values[literal] == True;
    }

    /// <summary>Makes an open literal true.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Assign(int literal, int reason)
    {
        Values[literal] = True;
        Values[Literal.Not(literal)] = False;
        Levels[Literal.Atom(literal)] = levelStarts.Count;
        Reasons[Literal.Atom(literal)] = reason;
        trail[assigned++] = literal;
    }

    /// <summary>Undoes every level above this one.</summary>
    public void Backtrack(int level)
    {
        if (level >= Level)
            return;
        var start = levelStarts[level];
        var values = Values;
        foreach (var literal in Trail[start..])
        {
            values[literal] = Open;
            values[Literal.Not(literal)] = Open;
            Reasons[Literal.Atom(literal)] = NoReason;
        }
        assigned = start;
        propagated = start;
        levelStarts.RemoveRange(level, Level - level);
    }

    /// <summary>Assigns every literal that is the last open one of a clause. False at a conflict.</summary>
    public bool Propagate()
    {
        var values = Values;
        while (propagated < assigned)
        {
            var literal = trail[propagated++];
            var effects = formula.Implications[literal];
            Steps += 4 + effects.Length;
            foreach (var effect in effects)
            {
                if (values[effect] != True && !TryImply(literal, effect))
                    return false;
            }
            if (hasManyValued && Literal.SaysTrue(literal) && !TryExcludeOtherStates(literal))
                return false;
            if (!TryMoveWatches(Literal.Not(literal)))
                return false;
        }
        return true;
    }

    private bool TryImply(int cause, int effect)
    {
        if (Values[effect] == Open)
            Assign(effect, LiteralReason(cause));
        if (Values[effect] == True)
            return true;
        brokenClause = -1;
        brokenPair[0] = Literal.Not(cause);
        brokenPair[1] = effect;
        return false;
    }

    private bool TryExcludeOtherStates(int literal)
    {
        var atoms = formula.Atoms;
        var variable = atoms.VariableOf(Literal.Atom(literal));
        Steps += atoms.Sizes[variable];
        for (var other = atoms.First(variable); other < atoms.End(variable); other++)
        {
            if (other != Literal.Atom(literal) && !TryImply(literal, Literal.False(other)))
                return false;
        }
        return true;
    }

    /// <summary>Finds another watch for each clause that a literal, now false, was watching.</summary>
    private bool TryMoveWatches(int falsified)
    {
        var store = Store;
        var values = Values;
        var watches = store.Watches[falsified].AsSpan(0, store.WatchCounts[falsified]);
        var kept = 0;
        var steps = watches.Length;
        var isConsistent = true;
        foreach (var watch in watches)
        {
            if (values[watch.Blocker] == True || !isConsistent)
            {
                watches[kept++] = watch;
                continue;
            }
            var literals = store[watch.Clause];
            var other = literals[0] ^ literals[1] ^ falsified;
            if (values[other] == True)
            {
                watches[kept++] = new(watch.Clause, other);
                continue;
            }
            var next = 2;
            while (next < literals.Length && values[literals[next]] == False)
                next++;
            steps += next;

            // A clause that forces a literal keeps it first.
            literals[0] = other;
            if (next < literals.Length)
            {
                literals[1] = literals[next];
                literals[next] = falsified;
                store.AddWatch(literals[1], new(watch.Clause, other));
                continue;
            }
            literals[1] = falsified;
            watches[kept++] = watch;
            if (values[other] == Open)
            {
                Assign(other, watch.Clause);
                continue;
            }
            brokenClause = watch.Clause;
            isConsistent = false;
        }
        store.WatchCounts[falsified] = kept;
        Steps += steps;
        return isConsistent;
    }
}
