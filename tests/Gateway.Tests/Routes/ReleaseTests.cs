namespace CfdCluster.Gateway.Tests;

/// <summary>Holds the built command to what each release answered and stored. See tests/Releases/README.md.</summary>
[Collection(nameof(SharedServer))]
public class ReleaseTests
{
    private static readonly string Recordings = Path.Combine(Folders.Repository, "tests", "Releases");

    public static TheoryData<string> Releases { get; } =
        new(
            Directory
                .GetDirectories(Recordings)
                .Where(folder => File.Exists(Path.Combine(folder, "commands.jsonl")))
                .Select(folder => Path.GetFileName(folder))
        );

    [SkippableTheory]
    [MemberData(nameof(Releases))]
    public Task Its_commands_answer_alike_and_the_files_that_it_wrote_open(string release) =>
        Replay(release, "commands");

    [SkippableTheory]
    [MemberData(nameof(Releases))]
    public Task Its_requests_answer_alike(string release) => Replay(release, "service");

    [SkippableTheory]
    [MemberData(nameof(Releases))]
    public Task Its_sqlite_store_opens_whole_and_its_jobs_finish(string release) => Replay(release, "sqlite");

    [SkippableTheory]
    [MemberData(nameof(Releases))]
    public Task Its_postgres_store_opens_whole_and_its_jobs_finish(string release)
    {
        Folders.Require(Folders.IsInstalled("redis-server"), "Redis is not installed");
        Folders.Require(
            Folders.IsInstalled("psql") && (Folders.IsInstalled("postgres") || Directory.Exists("/usr/lib/postgresql")),
            "PostgreSQL is not installed"
        );
        return Replay(release, "postgres");
    }

    private static async Task Replay(string release, string part)
    {
        Folders.Require(Folders.IsInstalled("python3"), "Python is not installed");
        var run = await Cfd.Finish(
            Cfd.StartAny(["python3", "-B", "replay.py", release, part, .. Cfd.Command], Recordings)
        );
        Assert.True(run.Exit == 0, run.Output + run.Errors);
        Assert.Matches(@"^[1-9]\d* steps, 0 differences$", run.Lines[^1]);
    }
}
