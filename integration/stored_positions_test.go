package integration

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

// The checkpoints here have format 1, and must open in every later release. Add
// to them, and never change one. Package feed has the samples of its positions.
func TestStoredCheckpointsOpen(t *testing.T) {
	t.Parallel()
	const (
		unstarted = "AcCX0xarP5yi3Iq4NnZIT1YNmNpdT1ZjJbZ3YsfS35RrAbTUDtnmIqVZxSXKhWLRlvG9szCZf9DL_0V-MJ3iwgjbQ6XNx8hhP3rcVmJmUFThIFS-eJ7isDvbPYSYrJNq8Fy9ISaomGbVRpHlaF81lu30apk-t3cCA9BwmRRXpeLC449JkSb_LuBsvS40_REVePksE063txdHM6Rs4ro5TSLms9szILsf2E20D20athDJfvjfBXKtYTHFoFe9i4GePUnvHXwyD6eurk-wSH6m0dT-067OBhcrVqsp4cspz23YaPq-zY7Xt7-7fduZe2NgCDZLe-Vx1_YaUd-5cT1dNUNth5OUpHWcsf6NvcRU1xVvNXJiCJ3sCWAXrcXCLOt2DqQT6KoPKZmpKzWFaXTqkEI9bXdKXeVGVKw8iCTlWLrg8AYZ_HwnwrwhopZhorePcz4bOjYDhWvXqqRAYEke7ScSjGTNSmGez2g.AVp3aqwjuR5Qgt-EnOHnYQC7bjttDZZPqgEZ1xm0r2Dc2O5zmOXY3aTlHKg3vqzasQiff_PPaa63pPgQfmqwciP9TKhOQo9I5uJlTEDI5z1zE0GTF9FwxWpCbI_60JXxx-jUTwmIWgX9gm2Ro57gwUwNgvsd-QKzCjGEcyzeqegkMtpw3AKid8AfEdRX7tqsW6UZgmG6ukWrV2N-zcWPwuKuH_ga2wcUW601l460nfhhD5JRGuj7ikGJk5Gsn70Jqcr_e0E2AK-lgC6OUBhM3GnQpeqWZsPQ5MJuJzGRyIwob03vU0K5rsrP3w"
		begun     = "AV6mJBq0YJXRMUrC8YPvtZZoLG4OetSNMS5cRMlTFelpX0TfM1xbh5BVBAp9HBDJJiskv5I-tQTp9GjHAzg-DqA59plYWAHbx3L7Whmv24cmWX37qNyNlke-XfUVTrUvsNp4GgTszsUUHXbxZpc97lhHzXYuU4Q7p-ANKrQ4epPgQzrXwsRwFIpk5tCnEp538SwMJ3fOpz15Qlz3hv3UQarMjnQc4AnTBNFCCFpxnzeTUGeQY3CLRspYoaX9PnLJEy41HVZmImeiI39ABwSCXac2shDw2NPirxLQEnZaQjL82rIUPb8jZ3-Pr9zqTO_PszCd7GaqoFWoonhFambnDYGW8U3RTFGkEljShBofQ1bN0xuEq3aR1H_Tk4vNkOo_lGA-X_VOAUFBwPqR5MGVh9hQBLJhdRm5jIiEUJw4h1wfE1L8LLrk2zSh_kFpXBqHl1tavicISz3Ha5JYv7imD5c-jeoKAuKBmfg.AUNdai_Gy0prJNGx6YqmGKMofQFqir47NDjsQCqefbW-bojAV6JdKSdOsVPZRRFBO2C20ZdYXyL-kYJKPcywAOoOOkD1qiVRTItRhJRP_Tuv4Cd_vuhhZIom59hffe7aVDYLGYQqh8HyxtKcsRA-zWjgV5LniNNIhX5HR-WXtDK9tADi5NjkDsI-9sLq_egfzVPWDvhT1qhiK4O9dxQvh_PaT9SpZgwNU98NaVlaTBD6q_0-nZ9qFBLjNN80nhGdJpu6V3zXX8h5ppODtY8YGc4K6A0t7g-mSh2px3_T0qFcPk5uSXCadvg3SuyjzLi0V4KweA"
		finished  = "AYBy7U94Nv_6BAMFBKVJeh-u6rI_6QVDz_A1Zckqc7_GznAG7oMb0jZ_ZIrH8Q8tsX7f8BdjW3eGPCeNjJYV59O1Hha-B5klEnJlfxn6Ns1oxA9N_qrOezj0gPok-ZlXVO6HtbUyp1pfKMbxdIlZnqEAzw"
		frozen    = "Achk2axJt-AX-2n6oBHFjmMS7HzpEo35oHMCQ2006DreilbeBMHF0g-iKWTTeTxHQ3Z0kha3r2vyzrATHp7pTK0eouIXS2M28xA3Z-Jm4Io6IEoUEn4TTA1LVhz5H8F89YIM7MB6_Q2HOU1T1HQ_Y_MqqzieMh8PiSjTFCLfZDf4"
	)
	pool := pgtest.Pool(t, numbers("12"), "UPDATE t SET grp = NULL WHERE id = 3")
	p := newPager(t, pool, "SELECT *, repeat('é', 40) AS long FROM t", config{DefaultSort: "-grp,long"})
	j := pgstore.Job{Scope: "tenant 7", BatchSize: 2, Bounded: true}
	pgtest.Exec(t, pool, "INSERT INTO t VALUES (13, 1)") // above the ceiling
	for checkpoint, want := range map[string]struct {
		progress pgstore.Progress
		ids      []int64
	}{
		unstarted: {pgstore.Progress{Total: 4}, []int64{11, 1, 4, 7}},
		begun:     {pgstore.Progress{Rows: 2, Total: 4}, []int64{4, 7}},
		finished:  {pgstore.Progress{Rows: 4, Total: 4, Finished: true}, []int64{}},
	} {
		progress, err := p.Progress(j, checkpoint)
		require.NoError(t, err)
		require.Equal(t, want.progress, progress)
		require.Equal(t, want.ids, p.work(t, j, checkpoint, nil))
	}
	_, err := snapshotPager(t, "held", pool, pgstore.SnapshotLimits{}).firstBatch(pgstore.Job{}, frozen)
	requireRefused(t, err, "Checkpoint", pgstore.ErrSnapshotGone)
}
