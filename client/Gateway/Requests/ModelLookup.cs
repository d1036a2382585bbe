using System.Globalization;
using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Gateway.Requests;

/// <summary>
/// Finds the model that a request names. A grain's key starts with the caller's own tenant, so no other tenant's
/// model can be named.
/// </summary>
internal static class ModelLookup
{
    public static IModelGrain ModelGrain(this HttpContext http, string name) =>
        http.Grains().GetGrain<IModelGrain>($"{http.Caller().Tenant}/{Names.Check(name).ToLowerInvariant()}");

    /// <summary>Splits NAME or NAME@VERSION.</summary>
    public static (string Name, int? Version) Split(string model)
    {
        var parts = model.Split('@');
        if (parts.Length == 1)
            return (model, null);
        var isNumber = int.TryParse(parts[1], NumberStyles.None, CultureInfo.InvariantCulture, out var version);
        if (parts.Length > 2 || !isNumber)
            throw new InputException($"a model is NAME or NAME@VERSION, not {Wording.Quote(model)}");
        return (parts[0], version);
    }

    /// <summary>Finds a model, and tells the caller in the response's headers which version that was.</summary>
    public static async Task<ModelInfo> FindModel(this HttpContext http, string model)
    {
        var (name, version) = Split(model);
        var grain = http.ModelGrain(name);
        var found = await http.Call(() => grain.Find(version));
        http.AnnounceModel(found.Name, found.Version, found.Kind);
        return found;
    }

    public static void AnnounceModel(this HttpContext http, string name, int version, ModelKind kind)
    {
        http.Response.Headers["Cfd-Model"] = Invariant($"{name}@{version}");
        http.Response.Headers["Cfd-Kind"] = kind.Name;
    }
}
