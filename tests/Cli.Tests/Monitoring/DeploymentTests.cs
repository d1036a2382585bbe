using System.Text.RegularExpressions;
using CfdCluster.Silo.Settings;
using Microsoft.Extensions.Configuration;

namespace CfdCluster.Cli.Tests;

/// <summary>The files in <c>deploy/</c> agree with the product that they deploy.</summary>
public partial class DeploymentTests
{
    private static readonly string Deploy = Path.Combine(Folders.Repository, "deploy");
    private static readonly string[] Manifests = Directory.GetFiles(Deploy, "*.yaml", SearchOption.AllDirectories);

    private static string AllText =>
        string.Concat(Manifests.Prepend(Path.Combine(Deploy, "Dockerfile")).Select(File.ReadAllText));

    [Fact]
    public void Every_setting_is_one_that_is_read()
    {
        var names = SettingName().Matches(AllText).Select(match => match.Value).Distinct().ToList();
        var own = names.Where(name => name.StartsWith("Cfd__", StringComparison.Ordinal)).ToList();
        Assert.Equal(["CFD_ADMIN_KEY", "CFD_METRICS_KEY", "OTEL_EXPORTER_OTLP_ENDPOINT"], names.Except(own).Order());

        // Reading fails on a name that it does not know. The value "true" suits both a text and a switch.
        var values = own.ToDictionary(name => name.Replace("__", ":"), string? (_) => "true");
        var settings = ServerSettings.Read(new ConfigurationBuilder().AddInMemoryCollection(values).Build());
        Assert.True(
            settings is { Redis: not null, Postgres: not null, Tls.Authority: not null, AllowUnencryptedCluster: true }
        );
    }

    [Fact]
    public async Task Every_flag_is_in_its_commands_help()
    {
        var commands = CommandLine().Matches(AllText);
        Assert.Equal(5, commands.Count);
        foreach (Match command in commands)
        {
            var help = await Cfd.Run($"{command.Groups[1]} --help");
            var flags = command.Value.Split(',', ' ', '"').Where(word => word is ['-', '-', ..]);
            Assert.All(flags, flag => Assert.Contains($"{flag} ", help.Output));
        }
    }

    [Fact]
    public void The_deployments_name_this_versions_image_and_build_it_once()
    {
        var version = typeof(ServerSettings).Assembly.GetName().Version!.ToString(3);
        var lines = Manifests.SelectMany(File.ReadLines).ToList();
        var images = lines.Where(line => line.Contains("image: cfdcluster")).Select(line => line.Trim());
        Assert.Equal(Enumerable.Repeat($"image: cfdcluster:{version}", 3), images);

        // A build that is less indented than a service's keys is in the part that services share.
        Assert.StartsWith("    build:", Assert.Single(lines, line => line.Contains(" build: ")));
    }

    [GeneratedRegex(@"\b(Cfd__|CFD_|OTEL_)\w+")]
    private static partial Regex SettingName();

    [GeneratedRegex("\\[\"?(serve|silo|gateway)\"?, \"?--.*\\]")]
    private static partial Regex CommandLine();
}
