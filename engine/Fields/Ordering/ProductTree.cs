using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// A field's terms multiplied two at a time, as a binary tree that can be rearranged. Each product sums out the
/// variables that nothing outside it has, and costs the joint states of its two factors. The terms are numbered first,
/// and then the products. Terms over one variable never widen anything, and are left out.
/// </summary>
internal sealed class ProductTree
{
    /// <summary>Logarithms are whole numbers with this many bits after the point, so that they add exactly.</summary>
    private const int FractionBits = 16;

    private const int None = -1;

    private readonly int[] logSizes;
    private readonly Node[] nodes;
    private readonly int root;

    /// <summary>A variable is marked by setting its entry to <see cref="mark"/>, or to one more.</summary>
    private readonly long[] marks;

    private long mark;

    // What the move that was last proposed would make of its two products.
    private int[] proposedScope = [];
    private int proposedLength;
    private double proposedInnerCost;
    private double proposedOuterCost;

    /// <summary>Multiplies the parts of each subproblem in turn, smallest first.</summary>
    public ProductTree(CaseTree tree)
    {
        logSizes = Array.ConvertAll(tree.Sizes, size => (int)Math.ScaleB(Math.Log2(size), FractionBits));
        marks = new long[logSizes.Length];
        Terms = tree.Scopes.Count(scope => scope.Length > 1);
        nodes = new Node[2 * Terms];
        var nextTerm = 0;
        var nodeOf = new int[tree.Nodes.Count];
        foreach (var subproblem in tree.Nodes)
        {
            List<int> factors = [];
            foreach (var part in subproblem.Parts)
            {
                if (part.Term < 0 && nodeOf[part.Index] != None)
                    factors.Add(nodeOf[part.Index]);
                if (part.Term < 0 || part.Scope.Length <= 1)
                    continue;
                nodes[nextTerm] = new() { Scope = part.Scope, Length = part.Scope.Length };
                factors.Add(nextTerm++);
            }
            var product = factors.Count == 0 ? None : factors[0];
            for (var next = 1; next < factors.Count; next++)
            {
                var isLast = next == factors.Count - 1;
                product = AddProduct(product, factors[next], needed: isLast ? subproblem.Scope : subproblem.Joint);
            }
            nodeOf[subproblem.Index] = product;
        }
        root = nodeOf[^1];
    }

    public int Terms { get; }

    public int Products { get; private set; }

    public double Operations()
    {
        var operations = 0.0;
        foreach (ref readonly var node in nodes.AsSpan(Terms, Products))
            operations += node.Cost;
        return operations;
    }

    /// <summary>Picks a move at a product by two random bits. There is none if both factors are terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPick(int outer, int firstBit, int secondBit, out Move move)
    {
        var factors = nodes[outer].Factors;
        var side = factors[firstBit] < Terms ? 1 - firstBit : firstBit;
        var inner = factors[side];
        var innerFactors = nodes[inner].Factors;
        move = new(outer, inner, innerFactors[secondBit], innerFactors[1 - secondBit], factors[1 - side]);
        return inner >= Terms;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double CostBefore(in Move move) => nodes[move.Outer].Cost + nodes[move.Inner].Cost;

    /// <summary>Returns the cost that the two products would have after a move.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Propose(in Move move)
    {
        // The outer product will be over its own scope and that of the factor that rises. The inner one keeps those
        // variables of its factors that are among them.
        mark += 2;
        proposedOuterCost = Exp2(Mark(Scope(move.Outer)) + Mark(Scope(move.Rises)));
        StartProposal(move.Stays, move.Sinks);
        proposedInnerCost = Exp2(KeepMarked(Scope(move.Stays)) + KeepMarked(Scope(move.Sinks)));
        return proposedOuterCost + proposedInnerCost;
    }

    /// <summary>Makes the move that was last proposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(in Move move)
    {
        ref var inner = ref nodes[move.Inner];
        (inner.Scope, proposedScope) = (proposedScope, inner.Scope);
        inner.Length = proposedLength;
        inner.Cost = proposedInnerCost;
        inner.Factors[0] = move.Stays;
        inner.Factors[1] = move.Sinks;
        ref var outer = ref nodes[move.Outer];
        outer.Cost = proposedOuterCost;
        outer.Factors[0] = move.Inner;
        outer.Factors[1] = move.Rises;
    }

    /// <summary>The elimination order in which each variable goes where the tree sums it out.</summary>
    public int[] ToOrder()
    {
        // From the root down, a variable is first met just below the product that sums it out.
        List<int> lastFirst = new(logSizes.Length);
        var isMet = new bool[logSizes.Length];
        var pending = new Stack<int>();
        if (root != None)
            Meet(root);
        while (pending.TryPop(out var product))
        {
            Meet(nodes[product].Factors[0]);
            Meet(nodes[product].Factors[1]);
        }
        for (var variable = 0; variable < isMet.Length; variable++)
        {
            if (!isMet[variable])
                lastFirst.Add(variable);
        }
        lastFirst.Reverse();
        return [.. lastFirst];

        void Meet(int node)
        {
            foreach (var variable in Scope(node))
            {
                if (!isMet[variable])
                    lastFirst.Add(variable);
                isMet[variable] = true;
            }
            if (node >= Terms)
                pending.Push(node);
        }
    }

    /// <summary>
    /// Two to a power, to within 6%. The whole part of the power becomes a double's exponent, and the fraction its
    /// mantissa.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Exp2(long log) =>
        BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(1) + (log << (52 - FractionBits)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<int> Scope(int node) => nodes[node].Scope.AsSpan(0, nodes[node].Length);

    private int AddProduct(int first, int second, int[] needed)
    {
        mark += 2;
        Mark(needed);
        StartProposal(first, second);
        var product = Terms + Products++;
        nodes[product].Cost = Exp2(KeepMarked(Scope(first)) + KeepMarked(Scope(second)));
        nodes[product].Scope = proposedScope[..proposedLength];
        nodes[product].Length = proposedLength;
        nodes[product].Factors[0] = first;
        nodes[product].Factors[1] = second;
        return product;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void StartProposal(int first, int second)
    {
        var most = nodes[first].Length + nodes[second].Length;
        if (proposedScope.Length < most)
            proposedScope = new int[2 * most];
        proposedLength = 0;
    }

    /// <summary>
    /// Marks some variables, and returns the log of the joint states of those that were not marked yet. This loop and
    /// the next multiply by 0 or 1 where they could branch, because such a branch is as good as random.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Mark(ReadOnlySpan<int> variables)
    {
        var marked = mark;
        var log = 0L;
        foreach (var variable in variables)
        {
            var isNew = marks[variable] != marked ? 1 : 0;
            log += isNew * logSizes[variable];
            marks[variable] = marked;
        }
        return log;
    }

    /// <summary>
    /// Adds the marked ones of some variables to the proposed scope. Returns the log of the joint states of all those
    /// that it has not been given before.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long KeepMarked(ReadOnlySpan<int> variables)
    {
        var marked = mark;
        var seen = mark + 1;
        var scope = proposedScope;
        var length = proposedLength;
        var log = 0L;
        foreach (var variable in variables)
        {
            var isNew = marks[variable] != seen ? 1 : 0;
            log += isNew * logSizes[variable];
            scope[length] = variable;
            length += marks[variable] == marked ? 1 : 0;
            marks[variable] = seen;
        }
        proposedLength = length;
        return log;
    }

    /// <summary>Turns Outer = (Stays × Rises) × Sinks into (Stays × Sinks) × Rises. Inner is the bracket.</summary>
    internal readonly record struct Move(int Outer, int Inner, int Stays, int Rises, int Sinks);

    private struct Node
    {
        /// <summary>The variables of its result are the first <see cref="Length"/> of these.</summary>
        public int[] Scope;

        public int Length;
        public double Cost;
        public Pair Factors;
    }

    [InlineArray(2)]
    private struct Pair
    {
        private int first;
    }
}
