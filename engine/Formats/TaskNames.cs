namespace CfdCluster.Formats;

/// <summary>Tasks as users name them.</summary>
internal static class TaskNames
{
    public const string Expected = "a list of z, best, marginals and count";

    /// <summary>Null if a name is unknown or there is none.</summary>
    public static Tasks? Read(string list)
    {
        Tasks? tasks = null;
        foreach (var name in list.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            Tasks? task = name.ToUpperInvariant() switch
            {
                "Z" or "PR" => Tasks.Z,
                "BEST" or "MAP" or "MPE" => Tasks.Best,
                "MARGINALS" or "MAR" => Tasks.Marginals,
                "COUNT" => Tasks.Count,
                _ => null,
            };
            if (task is null) return null;
            tasks = (tasks ?? 0) | task;
        }
        return tasks;
    }

    public static Tasks Default(ModelKind kind) => kind == ModelKind.Grammar ? Tasks.Best : Tasks.Z | Tasks.Marginals;
}
