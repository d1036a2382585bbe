using System.Runtime.CompilerServices;
using CfdCluster.Fields.Search.Logic;

namespace CfdCluster.Fields.Search;

/// <summary>
/// The paper's rule 1: factors what is left of a component after a case. The parts' atoms and clauses are moved
/// together within the runs of the whole, which so stay the same sets. A search of any depth therefore needs only these
/// two lists.
/// </summary>
internal sealed class ComponentSplitter
{
    /// <summary>The group of an atom that is assigned, and of a clause that is decided.</summary>
    private const int NoGroup = -1;

    private const int Unvisited = -2;

    private readonly Formula formula;
    private readonly Propagator propagator;
    private readonly ComponentKey[] leafKeys;
    private readonly int[] atoms;
    private readonly int[] clauses;

    /// <summary>For each atom, its group: the atoms that clauses of two literals join it to.</summary>
    private readonly int[] groupOfAtom;

    /// <summary>For each place in the run of clauses, a group that the clause touches.</summary>
    private readonly int[] groupOfClause;

    /// <summary>Longer clauses then merge groups. This is the union-find forest of them.</summary>
    private readonly int[] parents;

    /// <summary>For each group, one of its atoms, its size and its key. A root's come to be its whole tree's.</summary>
    private readonly Component[] groups;

    private readonly int[] scratch;
    private readonly int[] openLiterals;
    private int groupCount;

    /// <param name="formula">The formula.</param>
    /// <param name="leafKeys">What <see cref="KeysOf"/> gives for it.</param>
    /// <param name="propagator">The assignment.</param>
    public ComponentSplitter(Formula formula, ComponentKey[] leafKeys, Propagator propagator)
    {
        this.formula = formula;
        this.leafKeys = leafKeys;
        this.propagator = propagator;
        var count = formula.Atoms.Count;
        atoms = new int[count];
        clauses = new int[formula.Clauses.Count];
        groupOfAtom = new int[count];
        groupOfClause = new int[clauses.Length];
        parents = new int[count];
        groups = new Component[count];
        scratch = new int[Math.Max(count, clauses.Length)];
        openLiterals = new int[count + 1];
        Degrees = new int[count];
    }

    /// <summary>
    /// For each atom of a component, the undecided clauses that had it when the component was split off.
    /// </summary>
    public int[] Degrees { get; }

    /// <summary>The key of each literal and soft clause. Soft clauses of equal weight have the same.</summary>
    public static ComponentKey[] KeysOf(Formula formula)
    {
        var keys = new ComponentKey[formula.ConstantLeaf];
        var literals = formula.Atoms.Literals;
        for (var literal = 0; literal < literals; literal++)
            keys[literal] = ComponentKey.Of(-1 - literal);
        for (var soft = 0; soft < formula.SoftWeights.Length; soft++)
            keys[literals + soft] = ComponentKey.Of(BitConverter.DoubleToInt64Bits(formula.SoftWeights[soft]));
        return keys;
    }

    public Span<int> AtomsOf(in Component component) => atoms.AsSpan(component.FirstAtom, component.Atoms);

    public Span<int> ClausesOf(in Component component) => clauses.AsSpan(component.FirstClause, component.Clauses);

    /// <summary>Forgets all components, and starts from this one.</summary>
    public Component Load(int[] itsAtoms, int[] itsClauses)
    {
        itsAtoms.CopyTo(atoms, 0);
        itsClauses.CopyTo(clauses, 0);
        Array.Fill(groupOfAtom, NoGroup);
        return new(0, itsAtoms.Length, 0, itsClauses.Length, default);
    }

    /// <summary>Splits a component under the current assignment, which must be fully propagated.</summary>
    /// <param name="whole">The component.</param>
    /// <param name="leaves">Gains its true literals, its broken soft clauses, and its atoms that are now free.</param>
    /// <param name="parts">Gains the components that are left.</param>
    public void Split(in Component whole, List<int> leaves, List<Component> parts)
    {
        var itsAtoms = AtomsOf(whole);
        var itsClauses = ClausesOf(whole);
        propagator.Steps += 32 + (4 * itsAtoms.Length) + (2 * itsClauses.Length);
        TakeAssigned(itsAtoms, leaves);
        GroupByPairs(itsAtoms);
        MergeByClauses(itsClauses, leaves);
        AddUpGroups();

        // Each root's FirstAtom and FirstClause serve as the places to write to, while the runs are rearranged.
        var firstPart = parts.Count;
        var nextAtom = 0;
        var nextClause = 0;
        for (var group = 0; group < groupCount; group++)
        {
            ref var part = ref groups[group];
            if (parents[group] != group)
                continue;
            var firstAtom = whole.FirstAtom + nextAtom;
            var firstClause = whole.FirstClause + nextClause;
            if (part.Atoms == 1 && part.Clauses == 0)
                leaves.Add(formula.FreeLeaf(part.FirstAtom));
            else
                parts.Add(part with { FirstAtom = firstAtom, FirstClause = firstClause });
            part.FirstAtom = nextAtom;
            part.FirstClause = nextClause;
            nextAtom += part.Atoms;
            nextClause += part.Clauses;
        }
        if (parts.Count > firstPart)
            Rearrange(itsAtoms, nextAtom, itsClauses, nextClause);
    }

    private void TakeAssigned(ReadOnlySpan<int> itsAtoms, List<int> leaves)
    {
        var values = propagator.Values;
        foreach (var atom in itsAtoms)
        {
            var value = values[Literal.True(atom)];
            groupOfAtom[atom] = value == Propagator.Open ? Unvisited : NoGroup;
            if (value != Propagator.Open)
                leaves.Add(value == Propagator.True ? Literal.True(atom) : Literal.False(atom));
        }
    }

    /// <summary>
    /// A breadth-first walk. A clause of two literals is undecided exactly when both its atoms are open.
    /// </summary>
    private void GroupByPairs(ReadOnlySpan<int> itsAtoms)
    {
        var groupOf = groupOfAtom;
        var queue = scratch;
        var steps = 0;
        groupCount = 0;
        foreach (var start in itsAtoms)
        {
            if (groupOf[start] != Unvisited)
                continue;
            var group = groupCount++;
            var key = default(ComponentKey);
            var queued = 1;
            queue[0] = start;
            groupOf[start] = group;
            for (var next = 0; next < queued; next++)
            {
                var atom = queue[next];
                var neighbours = formula.Neighbours[atom];
                var before = queued;
                foreach (var neighbour in neighbours)
                {
                    if (groupOf[neighbour] != Unvisited)
                        continue;
                    groupOf[neighbour] = group;
                    queue[queued++] = neighbour;
                }
                Degrees[atom] = (queued - before) + (next > 0 ? 1 : 0);
                key += leafKeys[Literal.True(atom)];
                steps += neighbours.Length;
            }
            parents[group] = group;
            groups[group] = new(start, queued, 0, 0, key);
        }
        propagator.Steps += steps / 2;
    }

    private void MergeByClauses(ReadOnlySpan<int> itsClauses, List<int> leaves)
    {
        var values = propagator.Values;
        var all = formula.Clauses;
        var open = openLiterals;
        var steps = 0;
        for (var place = 0; place < itsClauses.Length; place++)
        {
            var clause = itsClauses[place];
            var literals = all[clause];
            steps += literals.Length;

            // This loop has no branch on the values, which the processor could not foresee.
            var openCount = 0;
            var trueCount = 0;
            foreach (var literal in literals)
            {
                int value = values[literal];
                open[openCount] = literal;
                openCount += ~value & 1;
                trueCount += (value + 1) >> 1;
            }
            groupOfClause[place] = NoGroup;
            if (trueCount > 0)
                continue;
            var isShortened = openCount < literals.Length;
            if (openCount == 0)
                leaves.Add(formula.SoftLeaf(clause));
            else
                groupOfClause[place] = Merge(clause, open.AsSpan(0, openCount), isShortened);
        }
        propagator.Steps += 2 * steps;
    }

    /// <summary>Merges the groups of a clause's open literals, and counts the clause in their root.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Merge(int clause, ReadOnlySpan<int> open, bool isShortened)
    {
        var root = RootOf(groupOfAtom[Literal.Atom(open[0])]);
        foreach (var literal in open)
        {
            Degrees[Literal.Atom(literal)]++;
            var other = RootOf(groupOfAtom[Literal.Atom(literal)]);

            // A parent always has the lower number.
            var lower = Math.Min(root, other);
            parents[root + other - lower] = lower;
            root = lower;
        }
        ref var group = ref groups[root];
        group.Clauses++;
        if (!isShortened)
            return root;
        var key = clause < formula.HardClauses ? default : leafKeys[formula.SoftLeaf(clause)];
        foreach (var literal in open)
            key += leafKeys[literal];
        group.Key += key.Scrambled();
        return root;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int RootOf(int group)
    {
        var forest = parents;
        var parent = forest[group];
        while (forest[parent] != parent)
        {
            parent = forest[parent];
            forest[group] = parent;
            group = parent;
            parent = forest[group];
        }
        return parent;
    }

    /// <summary>Makes each group's parent its root, and adds the group to that root.</summary>
    private void AddUpGroups()
    {
        for (var group = 0; group < groupCount; group++)
        {
            var root = parents[parents[group]];
            parents[group] = root;
            if (root == group)
                continue;
            groups[root].Atoms += groups[group].Atoms;
            groups[root].Clauses += groups[group].Clauses;
            groups[root].Key += groups[group].Key;
        }
    }

    /// <summary>Sorts both runs by root. What is assigned or decided goes last, from the places given.</summary>
    private void Rearrange(Span<int> itsAtoms, int nextAssigned, Span<int> itsClauses, int nextDecided)
    {
        foreach (var atom in itsAtoms)
        {
            var group = groupOfAtom[atom];
            scratch[group == NoGroup ? nextAssigned++ : groups[parents[group]].FirstAtom++] = atom;
        }
        scratch.AsSpan(0, itsAtoms.Length).CopyTo(itsAtoms);
        for (var place = 0; place < itsClauses.Length; place++)
        {
            var group = groupOfClause[place];
            scratch[group == NoGroup ? nextDecided++ : groups[parents[group]].FirstClause++] = itsClauses[place];
        }
        scratch.AsSpan(0, itsClauses.Length).CopyTo(itsClauses);
    }
}
