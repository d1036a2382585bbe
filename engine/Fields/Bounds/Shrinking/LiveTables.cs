using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>
/// The tables of each variable of a field, while elimination takes some and adds others. Each variable has a linked
/// list, from which taken tables are unlinked when they are next met.
/// </summary>
internal sealed class LiveTables
{
    /// <summary>The link that ends every list.</summary>
    private const int End = 0;

    private readonly ScoreField field;
    private readonly int[] firstLinks;
    private readonly List<int> nextLinks = [End];
    private readonly List<int> tablesOfLinks = [-1];
    private readonly List<bool> isTaken = [];
    private readonly long[] entries;
    private readonly bool[] isNeighbour;
    private readonly List<ScoreTable> taken = [];

    public LiveTables(ScoreField field)
    {
        this.field = field;
        firstLinks = new int[field.Sizes.Length];
        entries = new long[field.Sizes.Length];
        isNeighbour = new bool[field.Sizes.Length];
        LinkNewTables();
    }

    /// <summary>What <see cref="ListNeighbours"/> has found.</summary>
    public List<int> Neighbours { get; } = [];

    /// <summary>The entries of all of a variable's tables.</summary>
    public long EntriesOf(int variable) => entries[variable];

    /// <summary>Returns the number of the neighbours' joint states, and gives up once that is past the limit.</summary>
    public double ListNeighbours(int variable, double limit)
    {
        Neighbours.Clear();
        var jointStates = 1.0;
        firstLinks[variable] = SkipTaken(firstLinks[variable]);
        for (var link = firstLinks[variable]; link != End && jointStates <= limit; link = nextLinks[link])
        {
            foreach (var other in field.Tables[tablesOfLinks[link]].Scope)
            {
                if (other == variable || isNeighbour[other])
                    continue;
                isNeighbour[other] = true;
                Neighbours.Add(other);
                jointStates *= field.Sizes[other];
            }
            nextLinks[link] = SkipTaken(nextLinks[link]);
        }
        foreach (var other in Neighbours)
            isNeighbour[other] = false;
        return jointStates;
    }

    /// <summary>Takes a variable's tables away. The list that it returns is used again by the next call.</summary>
    public List<ScoreTable> Take(int variable)
    {
        taken.Clear();
        for (var link = SkipTaken(firstLinks[variable]); link != End; link = SkipTaken(nextLinks[link]))
        {
            var table = field.Tables[tablesOfLinks[link]];
            taken.Add(table);
            isTaken[tablesOfLinks[link]] = true;
            foreach (var member in table.Scope)
                entries[member] -= table.Values.Length;
        }
        return taken;
    }

    public void Add(int[] scope, MaxPlus[] values)
    {
        field.Add(scope, values);
        LinkNewTables();
    }

    /// <summary>Removes the taken tables from the field. That changes the others' numbers, so it comes last.</summary>
    public void RemoveTaken()
    {
        var kept = 0;
        for (var table = 0; table < isTaken.Count; table++)
        {
            if (!isTaken[table])
                field.Tables[kept++] = field.Tables[table];
        }
        field.Tables.RemoveRange(kept, isTaken.Count - kept);
    }

    private int SkipTaken(int link)
    {
        while (link != End && isTaken[tablesOfLinks[link]])
            link = nextLinks[link];
        return link;
    }

    private void LinkNewTables()
    {
        for (var table = isTaken.Count; table < field.Tables.Count; table++)
        {
            isTaken.Add(false);
            foreach (var variable in field.Tables[table].Scope)
            {
                nextLinks.Add(firstLinks[variable]);
                firstLinks[variable] = tablesOfLinks.Count;
                tablesOfLinks.Add(table);
                entries[variable] += field.Tables[table].Values.Length;
            }
        }
    }
}
