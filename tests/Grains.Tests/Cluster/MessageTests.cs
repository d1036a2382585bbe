using System.Reflection;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Queries;

namespace CfdCluster.Grains.Tests.Cluster;

public class MessageTests
{
    private static readonly Type[] Contracts = typeof(IQueryGrain).Assembly.GetTypes();

    /// <summary>An alias keeps a message's name on the wire when its type is moved or renamed.</summary>
    [Fact]
    public void Every_message_and_call_has_an_alias()
    {
        var messages = Contracts.Where(type => type.IsDefined(typeof(GenerateSerializerAttribute))).ToList();
        var grains = Contracts.Where(type => type.IsInterface && type.IsAssignableTo(typeof(IAddressable))).ToList();
        Assert.Contains(typeof(QuerySpec), messages);
        Assert.Contains(typeof(IJobGrain), grains);

        MemberInfo[] named = [.. messages, .. grains, .. grains.SelectMany(grain => grain.GetMethods())];
        Assert.Empty(named.Where(member => !member.IsDefined(typeof(AliasAttribute))).Select(member => member.Name));
    }
}
