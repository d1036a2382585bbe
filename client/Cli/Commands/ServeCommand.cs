using System.CommandLine;
using CfdCluster.Cli.Serving;

namespace CfdCluster.Cli.Commands;

/// <summary>Serve, silo and gateway. Each flag is a short way to give one setting of the .NET configuration.</summary>
internal sealed class ServeCommand : Command
{
    private readonly Dictionary<Option<string>, string> settings = [];

    public ServeCommand(string name, string description, Role role)
        : base(name, description)
    {
        Setting("--urls", "URL", "Urls", $"Where to listen for HTTP [default: {Server.DefaultUrl(role)}]");
        if (role == Role.Both)
            Setting("--data", "DIR", "Cfd:Data", "The folder for models, jobs and tenants [default: cfd-data]");
        if (role != Role.Gateway)
        {
            Setting("--threads", "N", "Cfd:Threads", "Compute threads [default: the processors]");
            Setting("--memory", "SIZE", "Cfd:Memory", "The budget for inference, such as 4GB [default: 3/4 of memory]");
        }
        SetAction(
            (parsed, _) =>
                Server.Run(
                    role,
                    settings
                        .Where(setting => parsed.GetValue(setting.Key) is not null)
                        .ToDictionary(setting => setting.Value, setting => parsed.GetValue(setting.Key))
                )
        );
    }

    private void Setting(string flag, string value, string key, string description)
    {
        var option = new Option<string>(flag) { HelpName = value, Description = description };
        settings[option] = key;
        Add(option);
    }
}
