//go:build full

package archive

import (
	"strings"
	"testing"
	"time"

	"gocloud.dev/blob/memblob"
)

func TestFormatVersion1IsFoundAndRead(t *testing.T) {
	ctx, top := t.Context(), Directory{bucket: memblob.OpenBucket(nil)}
	put := func(key, text string) {
		if err := top.bucket.WriteAll(ctx, key, []byte(text), nil); err != nil {
			t.Fatal(err)
		}
	}
	const manifest = `{"version":1,"method":"rdb","startedAt":"2026-01-02T03:04:05Z","artifacts":[{"shard":0,"pod":"r-1","file":"shard-0-a.rdb",` +
		`"size":4,"sha256":"3a6eb0790f39ac87c94f3856b2dd2c5d110e6811602261a9a923d3bb23adc8b7"}]}`
	read := func() (string, error) {
		var data strings.Builder
		dir, err := top.Find(ctx, time.Now())
		if err == nil {
			_, err = dir.Download(ctx, 0, 0, &data)
		}
		return data.String(), err
	}
	put("ns/r/1/manifest.json", "an older one")
	put("ns/r/2/shard-0-a.rdb", "data")
	put("ns/r/2/manifest.json", manifest)
	put("ns/r/3/shard-0-b.rdb", "one that was never sealed")
	if data, err := read(); data != "data" || err != nil {
		t.Fatalf("it gives %q: %v", data, err)
	}
	for _, step := range [][3]string{
		{"ns/r/2/manifest.json", strings.Replace(manifest, `"version":1`, `"version":2`, 1), "format version 2"},
		{"ns/r/2/manifest.json", strings.Replace(manifest, "shard-0-a.rdb", "../other", 1), "damaged"},
		{"ns/other/1/manifest.json", manifest, "different clusters"},
	} {
		put(step[0], step[1])
		if _, err := read(); err == nil || !strings.Contains(err.Error(), step[2]) {
			t.Errorf("want %q; got %v", step[2], err)
		}
	}
}
