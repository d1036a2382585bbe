namespace CfdCluster.Fields.Search.Logic;

internal enum Verdict
{
    Satisfiable,
    Unsatisfiable,

    /// <summary>The steps ran out. Asking again goes on from the same place.</summary>
    Unknown,
}

/// <summary>
/// One solution of the hard clauses that agrees with the current assignment. After a decision against it, it is mended
/// where it broke, which is mostly a small place. If that meets many conflicts, a full search with restarts takes over.
/// </summary>
internal sealed class Witness(Formula formula, Propagator propagator, Learner learner)
{
    private const int ConflictsWhileMending = 10;
    private const int ConflictsPerRestart = 64;

    /// <summary>The open atoms of a full search, the most active first. An atom may be in it more than once.</summary>
    private readonly PriorityQueue<int, double> candidates = new();

    /// <summary>For each atom, the literal that it last had in a full search.</summary>
    private readonly int[] phases = new int[formula.Atoms.Count];

    private bool hasSolution;
    private bool isSearchingFully;
    private int conflicts;

    /// <summary>The literals of the trail before this place have been checked against the solution.</summary>
    private int mended;

    /// <summary>For each literal, whether the solution has it.</summary>
    public bool[] Holds { get; } = new bool[formula.Atoms.Literals];

    /// <summary>The literal that the solution has for an atom.</summary>
    public int LiteralOf(int atom) => Holds[Literal.True(atom)] ? Literal.True(atom) : Literal.False(atom);

    /// <summary>Takes a solution that was found elsewhere.</summary>
    public void Adopt(bool[] holds)
    {
        holds.CopyTo(Holds, 0);
        hasSolution = true;
    }

    /// <summary>
    /// Propagates the current level, and seeks a solution that agrees with it. The levels below must agree with the
    /// present solution. The current level may gain literals that were learned to follow from it.
    /// </summary>
    /// <param name="atoms">The component that the level's decision is in; or all atoms, for the first solution.</param>
    /// <param name="level">The current level; or, after the verdict was unknown, the same level as then.</param>
    /// <param name="stepLimit">The count of steps at which to pause.</param>
    public Verdict Extend(ReadOnlySpan<int> atoms, int level, long stepLimit)
    {
        if (propagator.Level == level)
            mended = propagator.StartOf(level);
        while (true)
        {
            if (!propagator.Propagate())
            {
                if (!TryBackjump(level))
                    return Finish(Verdict.Unsatisfiable, level);
                if (isSearchingFully && conflicts % ConflictsPerRestart == 0)
                    Restart(atoms, level);
                continue;
            }
            if (propagator.Steps >= stepLimit && propagator.Level > level)
                return Verdict.Unknown;
            if (!isSearchingFully && (!hasSolution || conflicts >= ConflictsWhileMending))
                StartFullSearch(atoms, level);
            var decision = isSearchingFully ? MostActive() : Literal.None;
            if (decision == Literal.None && hasSolution)
                decision = NextMend();
            if (decision == Literal.None)
                return Finish(Verdict.Satisfiable, level);
            propagator.OpenLevel();
            propagator.Assign(decision, Propagator.NoReason);
        }
    }

    /// <summary>Drops a question whose verdict was unknown.</summary>
    public void Abandon(int level) => Finish(Verdict.Unknown, level);

    private Verdict Finish(Verdict verdict, int level)
    {
        if (verdict == Verdict.Satisfiable)
        {
            foreach (var literal in propagator.Trail[propagator.StartOf(level)..])
            {
                Holds[literal] = true;
                Holds[Literal.Not(literal)] = false;
            }
            hasSolution = true;
        }
        propagator.Backtrack(level);
        isSearchingFully = false;
        conflicts = 0;
        return verdict;
    }

    /// <summary>
    /// Learns from a conflict and goes back, but not below the level. False if the level itself fails.
    /// </summary>
    private bool TryBackjump(int level)
    {
        if (propagator.Level == 0)
            return false;
        var clause = learner.Learn();
        if (propagator.Level == level)
            return false;
        conflicts++;
        Undo(Math.Max(level, learner.ForcingLevel(clause)));
        propagator.Assign(propagator.Store[clause][0], clause);
        mended = propagator.StartOf(level);
        return true;
    }

    private void Undo(int level)
    {
        if (isSearchingFully && level < propagator.Level)
        {
            var undone = propagator.Trail[propagator.StartOf(level + 1)..];
            foreach (var literal in undone)
            {
                phases[Literal.Atom(literal)] = literal;
                candidates.Enqueue(Literal.Atom(literal), -learner.Activity[Literal.Atom(literal)]);
            }
            propagator.Steps += 8 * undone.Length;
        }
        propagator.Backtrack(level);
    }

    private void StartFullSearch(ReadOnlySpan<int> atoms, int level)
    {
        Restart(atoms, level);
        isSearchingFully = true;
        Array.Fill(phases, Literal.None);
        propagator.Steps += phases.Length / 16;
    }

    private void Restart(ReadOnlySpan<int> atoms, int level)
    {
        Undo(level);
        mended = propagator.StartOf(level);
        candidates.Clear();
        foreach (var atom in atoms)
        {
            if (propagator.Values[Literal.True(atom)] == Propagator.Open)
                candidates.Enqueue(atom, -learner.Activity[atom]);
        }
        propagator.Steps += 4 * atoms.Length;
    }

    private int MostActive()
    {
        while (candidates.TryDequeue(out var atom, out _))
        {
            propagator.Steps += 8;
            if (propagator.Values[Literal.True(atom)] == Propagator.Open)
                return phases[atom] == Literal.None ? LiteralOf(atom) : phases[atom];
        }
        return Literal.None;
    }

    /// <summary>
    /// A literal that would mend a broken clause, or none if the trail laid over the solution is a solution too. Only a
    /// clause that lost a literal of the solution can be broken, and propagation has mended those of two literals.
    /// </summary>
    private int NextMend()
    {
        var trail = propagator.Trail;
        for (; mended < trail.Length; mended++)
        {
            if (Holds[trail[mended]])
                continue;
            foreach (var clause in formula.Occurrences[Literal.Not(trail[mended])])
            {
                var mend = MendOf(formula.Clauses[clause]);
                if (mend != Literal.None)
                    return mend;
            }
        }
        return Literal.None;
    }

    /// <summary>None if the clause holds. Otherwise its open literal that was least involved in conflicts.</summary>
    private int MendOf(ReadOnlySpan<int> clause)
    {
        var values = propagator.Values;
        var activity = learner.Activity;
        var mend = Literal.None;
        propagator.Steps += clause.Length;
        foreach (var literal in clause)
        {
            if (values[literal] == Propagator.False)
                continue;
            if (values[literal] == Propagator.True || Holds[literal])
                return Literal.None;
            if (mend == Literal.None || activity[Literal.Atom(literal)] < activity[Literal.Atom(mend)])
                mend = literal;
        }
        return mend;
    }
}
