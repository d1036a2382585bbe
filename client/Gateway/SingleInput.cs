using System.Text;
using System.Text.Unicode;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Queries;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Gateway;

/// <summary>Turns the body of one query into the message that carries it. A large body is copied little.</summary>
internal static class SingleInput
{
    private const int LargeBytes = 1 << 20;

    public static async Task<QuerySpec> Read(HttpContext http, ModelInfo model, Query query, Stream body)
    {
        var always = await http.Observed(model);
        var bytes = await Spooling.ReadAll(body, http.RequestAborted);
        var kind = model.Kind;
        var name = new ModelRef(http.Caller().Tenant, model.Hash);
        var isLargeAndPlain = bytes.Length > LargeBytes && IsPlain(bytes);
        if (
            isLargeAndPlain
            && IsJson(ByteInput.Decode(bytes.AsSpan(0, LargeBytes)).Trim())
            && SparseJson.TryRead(bytes, kind) is { } sparse
        )
            return Message(sparse);

        var text = isLargeAndPlain
            ? ByteInput.Decode(bytes.AsSpan(Ascii.Trim(bytes))).Trim()
            : new SourceFile("body", bytes).ReadText(Limits.LineBytes).Trim();
        if (!IsJson(text))
            return Message(kind.ReadPlainBody(text));

        // A silo reads this JSON with the same code, and reports the same faults. Reading it here as well would cost
        // many times its size.
        return always is null && text.Length > LargeBytes
            ? QuerySpec.Of(name, query) with { Input = text }
            : Message(InputReader.ReadJson(kind, text));

        bool IsJson(string start) => kind.IsJsonBody(start, http.Request.HasJsonContentType());

        QuerySpec Message(Input input)
        {
            var whole = always is null ? input : ((Evidence)input).And(always);
            return QuerySpec.Of(name, query with { Input = RepeatedStates.Drop(whole)! });
        }
    }

    /// <summary>UTF-8 with no byte-order mark needs none of the conversions of a file. Gzip is never UTF-8.</summary>
    private static bool IsPlain(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) && !bytes.Contains((byte)0) && bytes.IndexOf(Encoding.UTF8.Preamble) < 0;
}
