namespace CfdCluster.Silo.Storage;

/// <summary>The names in the table <c>chores</c>, which lists the work that the store still owes.</summary>
internal static class Chores
{
    /// <summary>At start-up, results that schema 1 stored whole are cut into runs.</summary>
    public const string CutResults = "cut results into runs";

    /// <summary>At start-up, SQLite's file is rebuilt whatever its size.</summary>
    public const string EraseFreePages = "erase free pages";

    /// <summary>While the server runs, SQLite's file is rebuilt if that is quick.</summary>
    public const string Rebuild = "rebuild the file if it is small";
}
