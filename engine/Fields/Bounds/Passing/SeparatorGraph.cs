using System.Runtime.InteropServices;
using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds.Passing;

/// <summary>Some variables on which the tables that have them all are made to agree.</summary>
/// <param name="Variable">The variable, if it is only one; otherwise −1.</param>
/// <param name="Rows">The number of joint states.</param>
/// <param name="FirstScore">Where its scores begin: among the field's own scores, or else among the joint ones.</param>
/// <param name="FirstLink">Where its links begin.</param>
/// <param name="Links">The number of its links.</param>
internal readonly record struct Separator(int Variable, int Rows, int FirstScore, int FirstLink, int Links);

/// <summary>
/// The separators of a field, in the order of their variables: each variable that has a table, and each set of several
/// variables that is all that some two tables share. The latter make the bound see cycles.
/// </summary>
internal sealed class SeparatorGraph
{
    /// <summary>
    /// A table is compared with only so many others through one variable, lest a hub take quadratic time.
    /// </summary>
    private const int MostCompared = 32;

    private readonly ScoreField field;
    private readonly Incidence incidence;
    private readonly Offsets offsets = new();

    /// <summary>For each table, its latest link so far, or −1.</summary>
    private readonly int[] latestLinks;

    /// <summary>The links of one variable with equal keys have equal places, which are listed once.</summary>
    private readonly Dictionary<(int Entries, int Size, int Stride), Link> shapes = [];

    public SeparatorGraph(ScoreField field, Incidence incidence, Effort effort)
    {
        this.field = field;
        this.incidence = incidence;
        Links = new(incidence.Count);
        latestLinks = new int[field.Tables.Count];
        Array.Fill(latestLinks, -1);
        List<int[]> shared = [];
        for (var variable = 0; variable < field.Sizes.Length; variable++)
        {
            var steps = (24L * Links.Count) + (2L * Places.Count);
            if (!incidence[variable].IsEmpty)
                AddSeparator([variable]);
            var compared = FindShared(variable, shared);
            foreach (var scope in shared)
                AddSeparator(scope);
            effort.Spend((24L * Links.Count) + (2L * Places.Count) - steps + (16L * compared));
        }
    }

    public List<Separator> Separators { get; } = [];

    public List<Link> Links { get; }

    /// <summary>The places of the rows and columns of all links.</summary>
    public List<int> Places { get; } = [];

    /// <summary>The rows of all separators of several variables.</summary>
    public int JointRows { get; private set; }

    /// <summary>The most rows that the links of one separator have together.</summary>
    public int MostLinkRows { get; private set; }

    /// <summary>
    /// Lists the sets of several variables that begin with this one. Returns the pairs of tables tried.
    /// </summary>
    private int FindShared(int variable, List<int[]> shared)
    {
        shared.Clear();
        var uses = incidence[variable];
        var compared = 0;
        Span<int> common = stackalloc int[32];
        for (var first = 0; first < uses.Length; first++)
        {
            // After absorption, a pair shares two variables with no other table.
            var scope = field.Tables[uses[first].Table].Scope;
            if (scope.Length == 2 || scope[^1] == variable)
                continue;
            foreach (var use in uses.Slice(first + 1, Math.Min(MostCompared, uses.Length - first - 1)))
            {
                compared++;
                var count = Intersect(scope, field.Tables[use.Table].Scope, common);
                if (count > 1 && common[0] == variable && !IsListed(common[..count], shared))
                    shared.Add([.. common[..count]]);
            }
        }
        if (shared.Count > 1)
            shared.Sort((first, second) => first.AsSpan().SequenceCompareTo(second));
        return compared;
    }

    private static bool IsListed(ReadOnlySpan<int> scope, List<int[]> scopes)
    {
        foreach (var listed in scopes)
        {
            if (scope.SequenceEqual(listed))
                return true;
        }
        return false;
    }

    /// <summary>Writes the variables that two scopes share, and returns how many they are.</summary>
    private static int Intersect(ReadOnlySpan<int> first, ReadOnlySpan<int> second, Span<int> common)
    {
        var count = 0;
        var other = 0;
        foreach (var variable in first)
        {
            while (other < second.Length && second[other] < variable)
                other++;
            if (other < second.Length && second[other] == variable)
                common[count++] = variable;
        }
        return count;
    }

    private void AddSeparator(ReadOnlySpan<int> scope)
    {
        var firstLink = Links.Count;
        var rows = Reducing.Table.Entries(scope, field.Sizes);
        Span<int> common = stackalloc int[scope.Length];
        foreach (var (index, stride) in incidence[scope[0]])
        {
            var table = field.Tables[index];
            if (scope.Length == 1)
                AddLink(index, KnownShape(table, scope, stride));
            else if (Intersect(scope, table.Scope, common) == scope.Length)
                AddLink(index, Shape(table, scope));
        }
        var links = Links.Count - firstLink;
        MostLinkRows = Math.Max(MostLinkRows, links * (int)rows);
        if (scope is [var variable])
        {
            Separators.Add(new(variable, (int)rows, field.FirstStates[variable], firstLink, links));
            return;
        }
        Separators.Add(new(Variable: -1, (int)rows, JointRows, firstLink, links));
        JointRows += (int)rows;
    }

    private void AddLink(int table, Link link)
    {
        link.Values = field.Tables[table].Values;
        link.HasEarlier = latestLinks[table] >= 0;
        if (link.HasEarlier)
            CollectionsMarshal.AsSpan(Links)[latestLinks[table]].HasLater = true;
        latestLinks[table] = Links.Count;
        Links.Add(link);
    }

    private Link KnownShape(ScoreTable table, ReadOnlySpan<int> scope, int stride)
    {
        var key = (table.Values.Length, field.Sizes[scope[0]], stride);
        ref var shape = ref CollectionsMarshal.GetValueRefOrAddDefault(shapes, key, out var isKnown);
        if (!isKnown)
            shape = Shape(table, scope);
        return shape;
    }

    /// <summary>Lists the places of a table's rows and columns for one separator.</summary>
    private Link Shape(ScoreTable table, ReadOnlySpan<int> scope)
    {
        // The axes after the separator's last are neighbouring entries.
        var axes = table.Scope.AsSpan().IndexOf(scope[^1]) + 1;
        var run = (int)Reducing.Table.Entries(table.Scope.AsSpan(axes), field.Sizes);
        var link = new Link { ColumnRun = run >= Runs.LeastLength ? run : 1, Rows = Places.Count };
        ListPlaces(table, table.Scope.Length, scope, ofSeparator: true);
        link.IsRowRun = offsets.Count >= Runs.LeastLength && offsets.Places[^1] == offsets.Count - 1;
        link.Columns = Places.Count;
        ListPlaces(table, link.ColumnRun > 1 ? axes : table.Scope.Length, scope, ofSeparator: false);
        link.ColumnCount = offsets.Count;
        return link;
    }

    /// <summary>
    /// Adds the places of the joint states of those first axes that are in the separator, or are not.
    /// </summary>
    private void ListPlaces(ScoreTable table, int axes, ReadOnlySpan<int> scope, bool ofSeparator)
    {
        offsets.Start(0);
        var stride = table.Values.Length;
        foreach (var variable in table.Scope.AsSpan(0, axes))
        {
            stride /= field.Sizes[variable];
            if (scope.Contains(variable) == ofSeparator)
                offsets.AddAxis(field.Sizes[variable], stride);
        }
        Places.AddRange(offsets.Places);
    }
}
