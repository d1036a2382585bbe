using System.Collections.Concurrent;
using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Binarising;

/// <summary>A rule with at most two labels on its right side, or with one word. An absent child is −1.</summary>
internal readonly record struct Production(
    int Parent,
    int Left,
    int Right,
    double Weight,
    int? Line,
    string? Word = null
)
{
    /// <summary>The position of the user's rule that this is the top of, or −1.</summary>
    public int Rule { get; init; } = -1;

    public bool IsBinary => Right >= 0;

    public bool IsEmpty => Left < 0 && Word is null;
}

/// <summary>Two children, and the run of productions that have them. Their sum over splits is taken once.</summary>
internal readonly record struct Pair(int Left, int Right, int First, int End);

/// <summary>
/// A way for Parent to cover the same tokens as Child: a unary production, or a binary one whose other child,
/// Skipped, derives nothing.
/// </summary>
internal readonly record struct Link(int Parent, int Child, int Production, int Skipped = -1, bool SkipsLeft = false);

/// <summary>
/// A grammar in the shape that the kernels use: binarised, trimmed, and indexed. It holds no weights of a semiring.
/// </summary>
internal sealed class BinaryGrammar
{
    public const int Unbounded = int.MaxValue;

    /// <summary>Weights within 2^±this are moderate: a chart of plain doubles can use them.</summary>
    public const int WeightBits = 100;

    /// <summary>Pairs that share this many parents are multiplied as a matrix.</summary>
    public const int DenseParents = 8;

    private readonly ConcurrentDictionary<Type, Lazy<object>> weights = new();

    /// <param name="labels">The user's labels, then the hidden ones that binarising made.</param>
    /// <param name="userLabels">An index of the user's labels.</param>
    /// <param name="start">The start label.</param>
    /// <param name="all">The productions, useless ones included.</param>
    /// <param name="file">The grammar's file, for messages.</param>
    public BinaryGrammar(string[] labels, NameIndex userLabels, int start, List<Production> all, string? file)
    {
        Labels = labels;
        UserLabels = userLabels;
        Start = start;
        File = file;
        Productions =
        [
            .. Useful(all)
                .OrderBy(rule => !rule.IsBinary)
                .ThenBy(rule => rule.Right)
                .ThenBy(rule => rule.Left)
                .ThenBy(rule => rule.Parent),
        ];
        Parents = Array.ConvertAll(Productions, rule => rule.Parent);
        Pairs = FindPairs();
        PairOf = [.. Pairs.SelectMany((pair, index) => Enumerable.Repeat(index, pair.End - pair.First))];
        BinaryByParent = new(labels.Length, PairOf.Length, index => Productions[index].Parent);
        PairsByLeft = new(labels.Length, Pairs.Length, pair => Pairs[pair].Left);
        PairsByRight = new(labels.Length, Pairs.Length, pair => Pairs[pair].Right);

        // A word whose rules are all useless is still a known word.
        foreach (var rule in all.Where(rule => rule.Word is not null))
            Lexicon.TryAdd(rule.Word!, []);
        for (var index = 0; index < Productions.Length; index++)
            if (Productions[index].Word is { } word)
                Lexicon[word].Add(index);

        IsNullable = Derivable(Productions, rule => rule.Word is null);
        Links = FindLinks();
        LinksByChild = new(labels.Length, Links.Length, link => Links[link].Child);
        LinkGraph = new(labels.Length, Array.ConvertAll(Links, link => (link.Parent, link.Child)));
        MostTokens = FindMostTokens();
        WidestFirst = [.. Enumerable.Range(0, labels.Length).OrderByDescending(label => MostTokens[label])];
        DenseGroups = FindDenseGroups();
        IsMostlyDense = 2 * DenseGroups.AsSpan().Count(-1) < DenseGroups.Length;
    }

    public string[] Labels { get; }

    public NameIndex UserLabels { get; }

    public int Start { get; }

    public string? File { get; }

    /// <summary>The binary productions come first, in the order of <see cref="Pairs"/>.</summary>
    public Production[] Productions { get; }

    /// <summary>Each production's parent, packed for the kernels.</summary>
    public int[] Parents { get; }

    public Pair[] Pairs { get; }

    /// <summary>Each binary production's pair.</summary>
    public int[] PairOf { get; }

    public Groups BinaryByParent { get; }

    public Groups PairsByLeft { get; }

    public Groups PairsByRight { get; }

    /// <summary>The productions of each word.</summary>
    public Dictionary<string, List<int>> Lexicon { get; } = [];

    public bool[] IsNullable { get; }

    public Link[] Links { get; }

    public Groups LinksByChild { get; }

    public DependencyGraph LinkGraph { get; }

    /// <summary>
    /// No span of a label is wider than this: 1 for a tag, <see cref="Unbounded"/> at or above a recursion.
    /// </summary>
    public int[] MostTokens { get; }

    public int[] BestEmpty => field ??= FindBestEmpty();

    public int[] WidestFirst { get; }

    /// <summary>For each pair, the number of its group of pairs with the same many parents, or −1.</summary>
    public int[] DenseGroups { get; }

    /// <summary>Whether nearly anything can be anywhere, so that it does not pay to find out where.</summary>
    public bool IsMostlyDense { get; }

    public bool IsHidden(int label) => label >= UserLabels.Count;

    /// <summary>
    /// The weights in one semiring, closed over empty and unary rules the first time that they are needed.
    /// </summary>
    public ProductionWeights<T> Weights<T>()
        where T : struct, ISemiring<T> =>
        (ProductionWeights<T>)weights.GetOrAdd(typeof(T), _ => new(() => new ProductionWeights<T>(this))).Value;

    /// <summary>The labels that have a tree made only of allowed productions.</summary>
    private bool[] Derivable(IReadOnlyList<Production> rules, Func<Production, bool> isAllowed)
    {
        var uses = new Groups(Labels.Length, 2 * rules.Count, use =>
            use % 2 == 0 ? rules[use / 2].Left : rules[use / 2].Right
        );
        var derivable = new bool[Labels.Length];
        var ready = new Stack<Production>(rules.Where(rule => rule.Left < 0));
        while (ready.TryPop(out var rule))
        {
            if (derivable[rule.Parent] || !isAllowed(rule))
                continue;
            derivable[rule.Parent] = true;
            foreach (var use in uses[rule.Parent])
                if (HasChildrenIn(derivable, rules[use / 2]))
                    ready.Push(rules[use / 2]);
        }
        return derivable;
    }

    private static bool HasChildrenIn(bool[] labels, Production rule) =>
        (rule.Left < 0 || labels[rule.Left]) && (rule.Right < 0 || labels[rule.Right]);

    private static IEnumerable<(int Parent, int Child)> Edges(IEnumerable<Production> rules) =>
        rules
            .SelectMany(rule => new[] { (rule.Parent, Child: rule.Left), (rule.Parent, Child: rule.Right) })
            .Where(edge => edge.Child >= 0);

    /// <summary>
    /// The productions that some tree of the start label uses. A cycle elsewhere cannot make a sum diverge.
    /// </summary>
    private IEnumerable<Production> Useful(List<Production> all)
    {
        var productive = Derivable(all, rule => rule.Weight > 0);
        var rules = all.FindAll(rule => rule.Weight > 0 && HasChildrenIn(productive, rule));
        var reachable = DependencyGraph.Reachable(Labels.Length, [.. Edges(rules)], [Start]);
        return rules.Where(rule => reachable[rule.Parent]);
    }

    private Pair[] FindPairs()
    {
        List<Pair> pairs = [];
        for (var index = 0; index < Productions.Length && Productions[index].IsBinary; index++)
        {
            var left = Productions[index].Left;
            var right = Productions[index].Right;
            if (pairs.Count > 0 && pairs[^1].Left == left && pairs[^1].Right == right)
                pairs[^1] = pairs[^1] with { End = index + 1 };
            else
                pairs.Add(new(left, right, index, index + 1));
        }
        return [.. pairs];
    }

    /// <summary>
    /// The top production of each label's best tree with no token. Only a true gain replaces one, so none is circular.
    /// </summary>
    private int[] FindBestEmpty()
    {
        var best = new int[Labels.Length];
        var logs = new double[Labels.Length];
        Array.Fill(logs, double.NegativeInfinity);
        var candidates = Productions
            .Index()
            .Where(rule => rule.Item.Word is null && IsNullable[rule.Item.Parent])
            .ToArray();
        for (var isChanged = true; isChanged;)
        {
            isChanged = false;
            foreach (var (index, rule) in candidates)
            {
                var log =
                    Math.Log(rule.Weight)
                    + (rule.Left < 0 ? 0 : logs[rule.Left])
                    + (rule.Right < 0 ? 0 : logs[rule.Right]);
                if (log - (10 * Real.CycleTolerance * Math.Max(1, Math.Abs(log))) > logs[rule.Parent])
                {
                    best[rule.Parent] = index;
                    logs[rule.Parent] = log;
                    isChanged = true;
                }
            }
        }
        return best;
    }

    private int[] FindDenseGroups()
    {
        var groups = new int[Pairs.Length];
        Array.Fill(groups, -1);
        var alike = Enumerable
            .Range(0, Pairs.Length)
            .Where(pair => Pairs[pair].End - Pairs[pair].First >= DenseParents)
            .GroupBy(pair => string.Join(' ', Parents[Pairs[pair].First..Pairs[pair].End]))
            .Where(group => group.Count() >= DenseParents);
        foreach (var (number, group) in alike.Index())
            foreach (var pair in group)
                groups[pair] = number;
        return groups;
    }

    private Link[] FindLinks()
    {
        List<Link> links = [];
        for (var index = 0; index < Productions.Length; index++)
        {
            var (parent, left, right, _, _, _) = Productions[index];
            if (left >= 0 && (right < 0 || IsNullable[right]))
                links.Add(new(parent, left, index, right));
            if (right >= 0 && IsNullable[left])
                links.Add(new(parent, right, index, left, SkipsLeft: true));
        }
        var coversTokens = DependencyGraph.Reachable(
            Labels.Length,
            [.. Edges(Productions).Select(edge => (edge.Child, edge.Parent))],
            Productions.Where(rule => rule.Word is not null).Select(rule => rule.Parent)
        );
        return [.. links.Where(link => coversTokens[link.Child])];
    }

    private int[] FindMostTokens()
    {
        var graph = new DependencyGraph(Labels.Length, [.. Edges(Productions)]);
        var most = new int[Labels.Length];
        var byParent = new Groups(Labels.Length, Productions.Length, index => Productions[index].Parent);
        Array.Fill(most, 1);
        foreach (var component in graph.Components)
        {
            foreach (var label in component.Nodes)
            {
                foreach (var index in byParent[label])
                {
                    var (_, left, right, _, _, _) = Productions[index];
                    var tokens = component.IsCyclic
                        ? Unbounded
                        : (left < 0 ? 0L : most[left]) + (right < 0 ? 0 : most[right]);
                    most[label] = (int)Math.Clamp(tokens, most[label], Unbounded);
                }
            }
        }
        return most;
    }
}
