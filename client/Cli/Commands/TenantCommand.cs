using System.CommandLine;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Output;
using CfdCluster.Client;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class TenantCommand : RemoteCommand
{
    private const int MostConcurrency = 1 << 20;

    private readonly Argument<string> name = new("NAME");
    private readonly Argument<string> keyId = new("KEY-ID") { Description = "As 'cfd tenant show' lists it" };
    private readonly Argument<string> nameOrOwn = new("NAME")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "Needs the admin key [default: the caller's own account]",
    };
    private readonly Option<bool> keep = new("--keep-old")
    {
        Description = "Leave the other keys working, to revoke them later",
    };
    private readonly Option<string> storage = new("--stored-bytes")
    {
        HelpName = "SIZE",
        Description = "Quota of models, inputs and results",
    };
    private readonly Option<string> concurrency = new("--concurrency")
    {
        HelpName = "N",
        Description = "Quota of requests at work, and of unfinished jobs",
    };
    private readonly Option<string> operations = new("--query-operations")
    {
        HelpName = "N",
        Description = "Quota of multiply-adds in one pass of one query",
    };
    private readonly Option<string> rate = new("--requests-per-second")
    {
        HelpName = "N",
        Description = "Quota of requests",
    };

    public TenantCommand()
        : base("tenant", "Manage tenants, their keys and their quotas")
    {
        Option[] quotas = [storage, concurrency, operations, rate];
        Verb("add", "Add a tenant and print its API key, this once", [name, .. quotas], async (parsed, client) =>
            Show(await client.Tenants.AddAsync(parsed.GetRequiredValue(name), Quotas(parsed)))
        );
        Verb("list", "List the tenants", [ListFormat], async (parsed, client) =>
            Show(parsed, await client.Tenants.ListAsync())
        );
        Verb("show", "Show a tenant's quotas and keys", [nameOrOwn, ListFormat], async (parsed, client) =>
            Show(parsed, [await client.Tenants.GetAsync(parsed.GetValue(nameOrOwn))])
        );
        Verb("quota", "Change some quotas", [name, .. quotas, ListFormat], async (parsed, client) =>
            Show(parsed, [await client.Tenants.SetQuotasAsync(parsed.GetRequiredValue(name), Quotas(parsed))])
        );
        Verb("rotate", "Print a new key, and revoke the others", [nameOrOwn, keep], async (parsed, client) =>
            Show(await client.Tenants.AddKeyAsync(parsed.GetValue(nameOrOwn), !parsed.GetValue(keep)))
        );
        Verb("revoke", "Revoke a key", [keyId, nameOrOwn], (parsed, client) =>
            client.Tenants.RevokeKeyAsync(parsed.GetRequiredValue(keyId), parsed.GetValue(nameOrOwn))
        );
        Verb("remove", "Remove a tenant and all that it has stored", [name], (parsed, client) =>
            client.Tenants.RemoveAsync(parsed.GetRequiredValue(name))
        );
    }

    /// <summary>Every verb needs the admin key, except one that may name a tenant and does not.</summary>
    protected override bool IsAdmin(ParseResult parsed) =>
        !parsed.CommandResult.Command.Arguments.Contains(nameOrOwn) || parsed.GetValue(nameOrOwn) is not null;

    private static void Show(TenantKey key) => Terminal.Write($"{key.Key}\n");

    private static string[] Row(Tenant tenant) =>
        [
            tenant.Name,
            $"{Wording.Bytes(tenant.StoredBytes)} of {Wording.Bytes(tenant.Quotas.StoredBytes!.Value)}",
            Invariant($"{tenant.Quotas.Concurrency}"),
            Wording.PowerOfTwo(tenant.Quotas.QueryOperations!.Value),
            Invariant($"{tenant.Quotas.RequestsPerSecond}/s"),
            string.Join(' ', tenant.Keys.Select(key => key.Id)),
        ];

    private void Show(ParseResult parsed, IEnumerable<Tenant> tenants) =>
        Print(parsed, tenants, ["NAME", "STORED", "CONCURRENCY", "OPERATIONS", "RATE", "KEYS"], Row);

    private TenantQuotas Quotas(ParseResult parsed) =>
        new()
        {
            StoredBytes = parsed.Size(storage),
            Concurrency = parsed.Given(concurrency)?.WholeNumber(1, MostConcurrency),
            QueryOperations = parsed.Given(operations)?.Amount(),
            RequestsPerSecond = parsed.Given(rate)?.Amount(),
        };
}
