using System.Security.Cryptography;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Inference;
using CfdCluster.Text;
using Microsoft.Extensions.Hosting;

namespace CfdCluster.Gateway;

internal static class JobRoutes
{
    private const long MostInputBytes = 16L << 30;

    public static void Map(RouteGroupBuilder api)
    {
        api.MapPost("/models/{model}/jobs", (HttpContext http, string model) => Submit(http, model, trains: false))
            .WithTags("Jobs")
            .Produces<JobInfo>(StatusCodes.Status202Accepted)
            .WithMetadata(new DoesWork(), Requests.QueryOptions, Requests.Inputs, Body.OfInputs)
            .WithSummary(
                "Store a file of inputs and start on it. Repeating a request with its Idempotency-Key header returns the same job"
            );
        api.MapPost("/models/{model}/training", (HttpContext http, string model) => Submit(http, model, trains: true))
            .WithTags("Jobs")
            .Produces<JobInfo>(StatusCodes.Status202Accepted)
            .WithMetadata(
                new DoesWork(),
                Requests.Inputs,
                Body.OfInputs,
                new Takes(
                    new("iterations", "N", "Steps of EM [default: 10]"),
                    new("as", "NAME", "The model that gets the new version [default: the same]")
                )
            )
            .WithSummary(
                "Train a grammar or a Bayesian network on a file of inputs, as a job whose result is a new version"
            );
        var jobs = api.MapGroup("/jobs").WithTags("Jobs");
        jobs.MapGet("", (HttpContext http, IGrainFactory grains) =>
                http.Call(grains.GetGrain<ITenantGrain>(http.Caller().Tenant).ListJobs)
            )
            .WithSummary("List the jobs");
        jobs.MapGet("/{id}", (HttpContext http, string id) => http.Call(http.JobGrain(id).Describe))
            .WithSummary("A job's state, progress, rate and time left");
        jobs.MapGet("/{id}/results", Read)
            .Produces<ApiDocument.QueryResult>(contentType: Requests.Lines)
            .WithMetadata(
                new DoesWork(),
                new Takes(
                    new("offset", "N", "The number of results to skip"),
                    new("wait", null, "Go on until the job ends")
                )
            )
            .WithSummary("The results in input order, up to the first that is not there yet");
        jobs.MapPost("/{id}/cancel", (HttpContext http, string id) => http.Call(http.JobGrain(id).Cancel))
            .WithSummary("Stop a job, and keep its results so far");
        jobs.MapDelete("/{id}", Remove)
            .Produces(StatusCodes.Status204NoContent)
            .WithSummary("Stop a job and remove its inputs and results");
    }

    private static IJobGrain JobGrain(this HttpContext http, string id) =>
        ApiKeys.IsId(id)
            ? http.Grains().GetGrain<IJobGrain>($"{http.Caller().Tenant}/{id}")
            : throw new FaultException(Fault.NotFound, "there is no such job");

    private static async Task<IResult> Submit(HttpContext http, string model, bool trains)
    {
        http.RefuseForm();
        var found = await http.FindModel(model);
        var training = !trains
            ? null
            : new Training(
                http.Given("iterations")?.WholeNumber(1, Limits.Iterations) ?? 10,
                ModelRoutes.CheckOwnName(http.Parameter("as") ?? found.Name).ToLowerInvariant()
            );
        var query = http.ReadQuery(found);
        foreach (var name in query.Options.Variables ?? [])
            (await http.Vocabulary(found)).Find(name);
        var (options, key, quota) = (
            OptionTable.ToQueryString(query),
            http.IdempotencyKey(),
            http.Caller().Quotas.StoredBytes
        );
        http.LimitBody(
            Math.Min(quota, MostInputBytes),
            quota < MostInputBytes ? "the quota of stored bytes" : "the limit for a job"
        );
        var body = await http.WholeBody();

        // The model is hashed as it was named, so that a repeat finds its job even after a newer version has come.
        var content = Convert.ToHexString(await SHA256.HashDataAsync(body, http.RequestAborted));
        var request = ApiKeys.Hash(
            $"{model}\n{options}\n{training}\n{http.Parameter("id")}\n{http.Parameter("ignore")}\n{http.Parameter("observe")}\n{content}"
        );
        body.Position = 0;

        var job = http.JobGrain(ApiKeys.NewId());
        try
        {
            if (key is not null && await http.Call(() => job.Earlier(key, request)) is { } earlier)
                return Accepted(earlier);
            await http.Call(() => job.Open(found, options, training));
            foreach (var shards in Sharding.Cut(await http.ReadInputs(found, body), found))
            {
                http.RequestAborted.ThrowIfCancellationRequested();
                await http.Call(() => job.Append(shards));
            }
            return Accepted(await http.Call(() => job.Seal(key, request)));
        }
        catch
        {
            job.Abandon().Ignore();
            throw;
        }

        static IResult Accepted(JobInfo job) => Results.Accepted($"/v1/jobs/{job.Id}", job);
    }

    private static async Task Read(HttpContext http, string id, IHostApplicationLifetime lifetime)
    {
        var (grain, waits) = (http.JobGrain(id), http.Flag("wait"));
        var offset = http.Given("offset")?.WholeNumber(0, long.MaxValue) ?? 0;
        await ResultStream.Send(http, grain, offset, waits, lifetime.ApplicationStopping);
    }

    private static async Task<IResult> Remove(HttpContext http, string id)
    {
        await http.Call(http.JobGrain(id).Remove);
        return Results.NoContent();
    }
}
