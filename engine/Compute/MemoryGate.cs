namespace CfdCluster.Compute;

/// <summary>
/// Shares a byte budget among computations: first come, first served, except that small ones may pass.
/// </summary>
internal sealed class MemoryGate(long budget)
{
    /// <summary>A request is small if this many like it would fit in the budget.</summary>
    private const int SmallRequestsInBudget = 1024;

    private readonly Lock sync = new();
    private readonly List<Reservation> waiting = [];
    private long used;

    public long Used => Interlocked.Read(ref used);

    /// <summary>Joins the queue. A request for more than the budget waits for the whole budget.</summary>
    public Reservation Request(long bytes)
    {
        var reservation = new Reservation(this, Math.Min(bytes, budget));
        lock (sync)
        {
            waiting.Add(reservation);
            GrantWaiting();
        }
        return reservation;
    }

    private void Return(Reservation reservation)
    {
        lock (sync)
        {
            if (!waiting.Remove(reservation))
                used -= reservation.Bytes;
            GrantWaiting();
        }
    }

    /// <summary>Grants requests in order until one does not fit. A small one is granted in any case.</summary>
    private void GrantWaiting()
    {
        var isBlocked = false;
        waiting.RemoveAll(reservation =>
        {
            var isSmall = reservation.Bytes <= budget / SmallRequestsInBudget;
            if (!isSmall && used + reservation.Bytes > budget)
                isBlocked = true;
            if (!isSmall && isBlocked)
                return false;
            used += reservation.Bytes;
            reservation.Grant();
            return true;
        });
    }

    internal sealed class Reservation(MemoryGate gate, long bytes) : IDisposable
    {
        private readonly TaskCompletionSource granted = new();

        public long Bytes { get; } = bytes;

        public Task Granted => granted.Task;

        public void Grant() => granted.SetResult();

        public void Dispose() => gate.Return(this);
    }
}
