using System.CommandLine;
using CfdCluster.Client.Http;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Flags;

/// <summary>The flags for columns that are not variables.</summary>
internal sealed class ColumnFlags
{
    private readonly Option<string> id = Flag.WithValue(CommonParameters.Id);
    private readonly Option<string> ignore = Flag.WithValue(CommonParameters.Ignore);

    public ColumnFlags(Command command)
    {
        command.Add(id);
        command.Add(ignore);
    }

    public ExtraColumns Read(ParseResult parsed) => new(parsed.GetValue(id), parsed.GetValue(ignore));

    /// <summary>The same flags, to add to a query string.</summary>
    public string Parameters(ParseResult parsed) =>
        Routes.Parameter(CommonParameters.Id.Name, parsed.GetValue(id))
        + Routes.Parameter(CommonParameters.Ignore.Name, parsed.GetValue(ignore));
}
