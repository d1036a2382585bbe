namespace CfdCluster.Compute;

/// <summary>
/// Hands a fixed number of slots to tenants in turn. Only a thread that holds a slot computes. A paused computation
/// keeps its thread and goes to the front of its tenant's line, so a tenant has no more started than there are slots.
/// </summary>
internal sealed class TurnQueue(int slots)
{
    private static readonly TimeSpan IdleLifetime = TimeSpan.FromSeconds(20);

    private readonly Lock sync = new();

    /// <summary>What each tenant has waiting. Each action is called when it is given a slot.</summary>
    private readonly Dictionary<string, LinkedList<Action>> lines = [];

    /// <summary>The tenants that have a line, in the order of their turns.</summary>
    private readonly Queue<string> rota = new();
    private readonly List<Worker> idle = [];

    // These are written under the lock and read without it, so that a checkpoint stays cheap.
    private volatile int free = slots;
    private volatile int waitingTenants;
    private volatile string? nextTenant;

    public int FreeSlots => free;

    public bool IsAnotherWaiting(string tenant) =>
        waitingTenants > 1 || (nextTenant is { } next && next != tenant);

    /// <summary>Runs a job on a thread of the queue's, when its tenant's turn comes.</summary>
    public void Start(string tenant, Action job)
    {
        lock (sync)
        {
            Line(tenant).AddLast(() => Assign(job));
            Dispatch();
        }
    }

    /// <summary>Runs a job only if a slot is free now.</summary>
    public bool TryStart(Action job)
    {
        lock (sync)
        {
            if (free == 0)
                return false;
            free--;
            Assign(job);
            return true;
        }
    }

    /// <summary>Lets each other waiting tenant have a turn before the caller goes on.</summary>
    public void Yield(string tenant) => Resume(tenant, givesUpSlot: true);

    /// <summary>Frees the caller's slot while it waits for something, and then waits for a slot again.</summary>
    public void WaitWithoutSlot(string tenant, Action wait)
    {
        Release();
        try
        {
            wait();
        }
        finally
        {
            Resume(tenant, givesUpSlot: false);
        }
    }

    private void Resume(string tenant, bool givesUpSlot)
    {
        var resumed = new TaskCompletionSource();
        lock (sync)
        {
            Line(tenant).AddFirst(resumed.SetResult);
            if (givesUpSlot)
            {
                free++;
                if (rota.Peek() == tenant)
                    rota.Enqueue(rota.Dequeue());
            }
            Dispatch();
        }
        resumed.Task.Wait();
    }

    private void Release(Worker? nowIdle = null)
    {
        lock (sync)
        {
            if (nowIdle is not null)
                idle.Add(nowIdle);
            free++;
            Dispatch();
        }
    }

    private LinkedList<Action> Line(string tenant)
    {
        if (lines.TryGetValue(tenant, out var line))
            return line;
        rota.Enqueue(tenant);
        line = new();
        lines[tenant] = line;
        return line;
    }

    /// <summary>Gives each free slot to the first in the line of the tenant whose turn it is.</summary>
    private void Dispatch()
    {
        while (free > 0 && rota.Count > 0)
        {
            var tenant = rota.Dequeue();
            var line = lines[tenant];
            line.First!.Value();
            line.RemoveFirst();
            if (line.Count > 0)
                rota.Enqueue(tenant);
            else
                lines.Remove(tenant);
            free--;
        }
        waitingTenants = rota.Count;
        nextTenant = rota.Count > 0 ? rota.Peek() : null;
    }

    /// <summary>Hands a job to the thread that went idle last, or to a new one.</summary>
    private void Assign(Action job)
    {
        if (idle.Count == 0)
        {
            var worker = new Worker { Job = job };
            new Thread(() => Serve(worker)) { IsBackground = true, Name = "cfd compute" }.UnsafeStart();
            return;
        }
        idle[^1].Job = job;
        idle[^1].Wake.Release();
        idle.RemoveAt(idle.Count - 1);
    }

    /// <summary>The life of one thread. It ends once it has been idle for a while.</summary>
    private void Serve(Worker worker)
    {
        while (true)
        {
            worker.RunJob();
            Release(worker);
            while (!worker.Wake.Wait(IdleLifetime))
            {
                lock (sync)
                {
                    if (idle.Remove(worker))
                        return;
                }
            }
        }
    }

    private sealed class Worker
    {
        public SemaphoreSlim Wake { get; } = new(0);

        public Action? Job { get; set; }

        /// <summary>Forgets the job, so that an idle thread keeps none of its memory alive.</summary>
        public void RunJob()
        {
            Job!();
            Job = null;
        }
    }
}
