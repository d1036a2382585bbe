using CfdCluster.Fields.Search.Logic;
using CfdCluster.Fields.Search.Traces;

namespace CfdCluster.Fields.Search;

/// <summary>How a search is run. Equal settings give the same diagram, whatever the threads and their timing.</summary>
/// <param name="Bytes">
/// Its memory, apart from a diagram: up to a quarter for the searchers, a quarter for dense layers, and half for the
/// cache.
/// </param>
/// <param name="Searchers">How many searchers work in each round.</param>
internal sealed record SearchSettings(long Bytes, int Searchers)
{
    /// <summary>The assignment, the watch lists, the groups and the stack all have a place for each atom.</summary>
    private const int BytesPerAtom = 400;

    private const int BytesPerClause = 56;
    private const int BytesPerLearnedWord = 16;

    /// <summary>For marginal MAP, the atoms that are cased on before all others; and otherwise null.</summary>
    public bool[]? IsChosen { get; init; }

    /// <summary>The steps of each searcher in one round.</summary>
    public long StepsPerRound { get; init; } = Math.Clamp(Bytes / 16 / Searchers, 1 << 10, 1 << 20);

    /// <summary>A search has one searcher for this many rounds, which is all that most need.</summary>
    public int RoundsAlone { get; init; } = 16;

    /// <summary>A case of fewer atoms than this is not worth handing over.</summary>
    public int LeastAtomsToGive { get; init; } = 24;

    /// <summary>The literals of learned clauses that each searcher may keep.</summary>
    public int LearnedWords { get; init; } = (int)Math.Clamp(Bytes / 2048, 64, 1 << 21);

    /// <summary>Whether narrow components may go to dense layers.</summary>
    public bool UsesDenseLayers { get; init; } = true;

    /// <summary>A component of fewer clauses than this never goes to dense layers.</summary>
    public int LeastDenseClauses { get; init; } = 48;

    /// <summary>Nor does one that is so narrow that search solves it as fast as its tables could be built.</summary>
    public int LeastDenseOperationsPerClause { get; init; } = 8;

    /// <summary>The memory that one entry of a dense layer takes, with its share.</summary>
    public long BytesPerDenseEntry { get; init; } = 32;

    /// <summary>Nor does one with more operations than this. It has at most half as many entries.</summary>
    public double MostDenseOperations =>
        Math.Min(1 << 27, Bytes / 2.0 / Math.Max(Searchers, DiagramSweep.MostPartsAtOnce) / BytesPerDenseEntry);

    /// <summary>The memory for the entries that one searcher makes in a round.</summary>
    public long OwnCacheBytes => Math.Min(Bytes / 256, 4 << 20);

    public long BytesPerSearcher(Formula formula) =>
        ((long)BytesPerAtom * formula.Atoms.Count)
        + ((long)BytesPerClause * formula.Clauses.Count)
        + formula.Clauses.Bytes
        + ((long)BytesPerLearnedWord * LearnedWords)
        + OwnCacheBytes;
}
