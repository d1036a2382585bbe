using Xunit;

namespace CfdCluster.TestKit;

/// <summary>Where tests find the repository, and the things outside it that some of them need.</summary>
internal static class Folders
{
    public static string Repository { get; } = FindRepository(new(AppContext.BaseDirectory));

    public static string Example(string name) => Path.Combine(Repository, "examples", name);

    /// <summary>A file of the public data beside the repository. The test is skipped where that is absent.</summary>
    public static string Shared(string name)
    {
        var path = Path.GetFullPath(Path.Combine(Repository, "..", "shared", name));
        Require(Path.Exists(path), $"../shared/{name} is absent");
        return path;
    }

    public static bool IsInstalled(string program) =>
        Environment
            .GetEnvironmentVariable("PATH")!
            .Split(Path.PathSeparator)
            .Any(folder => File.Exists(Path.Combine(folder, program)));

    /// <summary>
    /// Skips the test for want of something outside the repository; or fails it, when run by .ci/run.
    /// </summary>
    public static void Require(bool isPresent, string reason)
    {
        if (!isPresent && Environment.GetEnvironmentVariable("CFD_TESTS_MUST_RUN") is not null)
            Assert.Fail(reason);
        Skip.IfNot(isPresent, reason);
    }

    private static string FindRepository(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "CfdCluster.sln")) ? folder.FullName : FindRepository(folder.Parent!);
}
