using System.Runtime.InteropServices;

namespace CfdCluster.Fields.Search.Logic;

/// <summary>
/// Learns a clause from each conflict, by resolving until one literal of the last level is left (Marques-Silva and
/// Sakallah's first unique implication point). A learned clause follows from the hard clauses alone.
/// </summary>
/// <param name="propagator">The assignment whose conflicts are explained.</param>
/// <param name="mostWords">The learned clauses are thinned out whenever they have more literals than this.</param>
internal sealed class Learner(Propagator propagator, int mostWords)
{
    private const double Decay = 0.95;
    private const double MostActivity = 1e100;

    private readonly bool[] isSeen = new bool[propagator.Levels.Length];
    private readonly List<int> seen = [];
    private readonly List<int> learned = [];
    private readonly int[] onlyCause = new int[1];
    private int mostClauses = 2000;
    private double bump = 1;

    /// <summary>For each atom, how much it took part in the last few dozen conflicts.</summary>
    public double[] Activity { get; } = new double[propagator.Levels.Length];

    /// <summary>For each atom, the learned clauses that had it. Whoever reads these lets them fade.</summary>
    public float[] Mentions { get; } = new float[propagator.Levels.Length];

    public long Conflicts { get; private set; }

    /// <summary>
    /// Learns from the current conflict. The clause's first literal is of the last level, and its second is of the
    /// highest level among the rest.
    /// </summary>
    public int Learn()
    {
        Conflicts++;
        Resolve();
        DropImpliedLiterals();
        foreach (var atom in seen)
        {
            isSeen[atom] = false;
            Activity[atom] += bump;
        }
        seen.Clear();
        AgeActivity();

        var literals = CollectionsMarshal.AsSpan(learned);
        for (var index = 2; index < literals.Length; index++)
        {
            if (LevelOf(literals[index]) > LevelOf(literals[1]))
                (literals[1], literals[index]) = (literals[index], literals[1]);
        }
        foreach (var literal in literals)
            Mentions[Literal.Atom(literal)]++;

        var store = propagator.Store;
        if (store.Learned > mostClauses || store.LearnedWords > mostWords)
        {
            propagator.Steps += store.LearnedWords + store.Watches.Length;
            store.Forget(propagator.Reasons);
            mostClauses += 100;
        }
        return store.Add(literals);
    }

    /// <summary>The lowest level at which a clause that has just been learned forces its first literal.</summary>
    public int ForcingLevel(int clause) => propagator.Store[clause] is [_, var second, ..] ? LevelOf(second) : 0;

    private int LevelOf(int literal) => propagator.Levels[Literal.Atom(literal)];

    private void Resolve()
    {
        learned.Clear();
        learned.Add(Literal.None);
        var trail = propagator.Trail;
        var position = trail.Length;
        var unresolved = See(propagator.Conflict);
        while (true)
        {
            position--;
            var atom = Literal.Atom(trail[position]);
            if (!isSeen[atom])
                continue;
            unresolved--;
            if (unresolved == 0)
                break;
            unresolved += See(Causes(atom));
        }
        learned[0] = Literal.Not(trail[position]);
        propagator.Steps += trail.Length - position;
    }

    /// <summary>Takes false literals into the clause, and returns how many new ones are of the last level.</summary>
    private int See(ReadOnlySpan<int> literals)
    {
        var ofLastLevel = 0;
        foreach (var literal in literals)
        {
            var atom = Literal.Atom(literal);
            if (isSeen[atom] || LevelOf(literal) == 0)
                continue;
            isSeen[atom] = true;
            seen.Add(atom);
            if (LevelOf(literal) == propagator.Level)
                ofLastLevel++;
            else
                learned.Add(literal);
        }
        propagator.Steps += 4 + (2 * literals.Length);
        return ofLastLevel;
    }

    /// <summary>The false literals that forced an atom.</summary>
    private ReadOnlySpan<int> Causes(int atom)
    {
        var reason = propagator.Reasons[atom];
        if (reason < 0)
        {
            onlyCause[0] = Literal.Not(Propagator.LiteralReason(reason));
            return onlyCause;
        }
        propagator.Store.MarkUsed(reason);
        return propagator.Store[reason][1..];
    }

    /// <summary>A literal adds nothing if all that forced it is in the clause already.</summary>
    private void DropImpliedLiterals()
    {
        var kept = 1;
        for (var index = 1; index < learned.Count; index++)
        {
            if (!IsImplied(Literal.Atom(learned[index])))
                learned[kept++] = learned[index];
        }
        CollectionsMarshal.SetCount(learned, kept);
    }

    private bool IsImplied(int atom)
    {
        if (propagator.Reasons[atom] == Propagator.NoReason)
            return false;
        foreach (var cause in Causes(atom))
        {
            propagator.Steps++;
            if (!isSeen[Literal.Atom(cause)] && LevelOf(cause) > 0)
                return false;
        }
        return true;
    }

    /// <summary>Later conflicts count for more, which is the same as letting the earlier ones fade.</summary>
    private void AgeActivity()
    {
        bump /= Decay;
        if (bump < MostActivity)
            return;
        foreach (ref var activity in Activity.AsSpan())
            activity /= bump;
        bump = 1;
    }
}
