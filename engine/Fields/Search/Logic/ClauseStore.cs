using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Search.Logic;

/// <summary>
/// One searcher's copy of the long hard clauses, and the clauses that it has learned. A clause is known by where its
/// literals begin. It is watched by its first two literals, and is looked at only when one of those becomes false.
/// </summary>
internal sealed class ClauseStore
{
    /// <summary>Before a clause's literals lie the time of its last use, and then its length.</summary>
    private const int Header = 2;

    private readonly int originalEnd;
    private int end;
    private int time;

    public ClauseStore(Formula formula)
    {
        Words = new int[formula.Clauses.Starts[formula.HardClauses] + (Header * formula.HardClauses) + 64];
        Watches = new Watch[formula.Atoms.Literals][];
        WatchCounts = new int[formula.Atoms.Literals];
        Array.Fill(Watches, []);
        for (var clause = 0; clause < formula.HardClauses; clause++)
            Add(formula.Clauses[clause]);
        originalEnd = end;
        Learned = 0;
    }

    public int[] Words { get; private set; }

    /// <summary>For each literal, the clauses that it watches.</summary>
    public Watch[][] Watches { get; }

    public int[] WatchCounts { get; }

    public int Learned { get; private set; }

    public int LearnedWords => end - originalEnd;

    public Span<int> this[int clause] => Words.AsSpan(clause, Words[clause - 1]);

    /// <summary>Stores a clause. One of a single literal has no watches.</summary>
    public int Add(ReadOnlySpan<int> literals)
    {
        var clause = end + Header;
        end = clause + literals.Length;
        if (end > Words.Length)
        {
            var larger = new int[end + (end / 2)];
            Words.CopyTo(larger, 0);
            Words = larger;
        }
        Words[clause - 1] = literals.Length;
        literals.CopyTo(this[clause]);
        MarkUsed(clause);
        WatchFirstTwo(clause);
        Learned++;
        return clause;
    }

    public void MarkUsed(int clause) => Words[clause - Header] = time;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddWatch(int literal, Watch watch)
    {
        var count = WatchCounts[literal]++;
        if (count == Watches[literal].Length)
            Array.Resize(ref Watches[literal], (2 * count) + 4);
        Watches[literal][count] = watch;
    }

    /// <summary>Drops the worse half of the learned clauses: the long ones that have not been used lately.</summary>
    /// <param name="reasons">For each atom, the clause that set it or a negative number. These stay, and move.</param>
    public void Forget(int[] reasons)
    {
        List<long> costs = [];
        for (var clause = originalEnd + Header; clause < end; clause += Words[clause - 1] + Header)
            costs.Add(Cost(clause));
        costs.Sort();
        var median = costs[costs.Count / 2];

        var oldEnd = end;
        end = originalEnd;
        Learned = 0;
        for (var clause = originalEnd + Header; clause < oldEnd;)
        {
            var length = Words[clause - 1];
            var atom = Literal.Atom(Words[clause]);
            if (reasons[atom] == clause || Cost(clause) < median)
            {
                if (reasons[atom] == clause)
                    reasons[atom] = end + Header;
                Array.Copy(Words, clause - Header, Words, end, Header + length);
                end += Header + length;
                Learned++;
            }
            clause += length + Header;
        }

        Array.Clear(WatchCounts);
        for (var clause = Header; clause < end; clause += Words[clause - 1] + Header)
            WatchFirstTwo(clause);
        time++;
    }

    /// <summary>A clause's length times the square of its age. Of two that tie, the older costs more.</summary>
    private long Cost(int clause)
    {
        var age = Math.Min(time - Words[clause - Header], 30) + 1L;
        return (Math.Min(Words[clause - 1], 1 << 20) * age * age << 32) - clause;
    }

    private void WatchFirstTwo(int clause)
    {
        if (Words[clause - 1] < 2)
            return;
        AddWatch(Words[clause], new(clause, Words[clause + 1]));
        AddWatch(Words[clause + 1], new(clause, Words[clause]));
    }
}

/// <summary>
/// A watched clause, and another of its literals. While that one is true the clause need not be read.
/// </summary>
internal readonly record struct Watch(int Clause, int Blocker);
