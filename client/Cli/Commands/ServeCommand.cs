using System.CommandLine;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Serving;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Commands;

/// <summary>Serve, silo and gateway. Each flag is a short way to give one setting of the .NET configuration.</summary>
internal sealed class ServeCommand : Command
{
    private readonly Dictionary<string, Option<string>> flagsBySetting = [];

    public ServeCommand(string name, string description, Role role)
        : base(name, description)
    {
        AddFlag("Urls", new("urls", "URL", $"Where to listen for HTTP [default: {Server.DefaultUrl(role)}]"));
        if (role == Role.Both)
            AddFlag("Cfd:Data", new("data", "DIR", "The folder for models, jobs and tenants [default: cfd-data]"));
        if (role != Role.Gateway)
        {
            AddFlag("Cfd:Threads", new("threads", "N", "Compute threads [default: the processors]"));
            AddFlag(
                "Cfd:Memory",
                new("memory", "SIZE", "The budget for inference, such as 4GB [default: 3/4 of memory]")
            );
        }
        SetAction((parsed, _) => Server.Run(role, GivenSettings(parsed)));
    }

    private void AddFlag(string setting, Parameter parameter)
    {
        var flag = Flag.WithValue(parameter);
        flagsBySetting[setting] = flag;
        Add(flag);
    }

    private Dictionary<string, string?> GivenSettings(ParseResult parsed)
    {
        Dictionary<string, string?> settings = [];
        foreach (var (setting, flag) in flagsBySetting)
        {
            if (parsed.GetValue(flag) is { } value)
                settings[setting] = value;
        }
        return settings;
    }
}
