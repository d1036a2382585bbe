using System.CommandLine;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Flags;

/// <summary>Makes flags. A flag's value stays text, for <see cref="GivenValue"/> to read as the gateway does.</summary>
internal static class Flag
{
    public static Option<string> WithValue(string name, string value, string description) =>
        new($"--{name}") { HelpName = value, Description = description };

    public static Option<string> WithValue(Parameter parameter) =>
        WithValue(parameter.Name, parameter.Value!, parameter.Description);

    public static Option<bool> Switch(string name, string description) =>
        new($"--{name}") { Description = description };

    public static Option<bool> Switch(Parameter parameter) => Switch(parameter.Name, parameter.Description);
}
