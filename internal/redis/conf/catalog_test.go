package conf_test

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/redistest"
)

// everyOption returns the server's options with their values. CONFIG GET shows a hidden option only to whoever
// names it, so this also asks for each word in the server's program.
func everyOption(t *testing.T, server *redistest.Server) map[string]string {
	t.Helper()
	// What is on the PATH may be a script that has a loader run the program.
	mapped, err := os.ReadFile("/proc/" + server.Raw.InfoMap(t.Context(), "server").Item("Server", "process_id") + "/maps")
	drive.Check(t, err)
	program, err := os.ReadFile(regexp.MustCompile(`(?m)/.*/(redis|valkey)-[a-z-]+$`).FindString(string(mapped)))
	drive.Check(t, err)
	names := []string{"*"}
	for word := range strings.SplitSeq(string(program), "\x00") {
		if strings.Contains(word, "-") && strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789-") == "" {
			names = append(names, word)
		}
	}
	options := map[string]string{}
	for _, name := range names {
		found, err := server.Raw.ConfigGet(t.Context(), name).Result()
		drive.Check(t, err)
		maps.Copy(options, found)
	}
	return options
}

func inClusterMode(t *testing.T, option string) *redisv1.RedisClusterSpec {
	t.Helper()
	spec := specWith(t, option)
	spec.Mode = redisv1.ModeCluster
	return spec
}

func TestE18EveryOptionThatTheServerReadsOnlyAtTheStartIsInTheCatalog(t *testing.T) {
	server := redistest.Start(t, redistest.File(t, t.TempDir(), false))
	options, onlyAtStart := everyOption(t, server), regexp.MustCompile("immutable|protected config|at runtime")
	if _, found := options["key-load-delay"]; !found {
		t.Fatal("the hidden options were not found")
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		values := []string{options[name]}
		if options[name] == "no" {
			// Some options can be turned off at any time, and on only at the start.
			values = []string{"yes", "no"}
		}
		for _, value := range values {
			wanted, problems := conf.FromSpec(inClusterMode(t, name+": '"+value+"'"))
			if len(problems) > 0 || len(wanted.Boot) > 0 {
				continue
			}
			if err := server.SetOption(t.Context(), name, value); err != nil && onlyAtStart.MatchString(err.Error()) {
				t.Errorf("%s is neither boot-only nor owned: %v", name, err)
			}
		}
	}
}

func TestE18TheServerStartsWithEachBootOptionThatItKnows(t *testing.T) {
	known := everyOption(t, redistest.Start(t, redistest.File(t, t.TempDir(), false)))
	file, want := redistest.File(t, t.TempDir(), false), map[string]string{}
	file.Options = map[string]string{}
	for name, value := range map[string]string{
		"databases": "3", "cluster-databases": "4", "hash-seed": "a b", "lua-enable-insecure-api": "yes",
		"server-cpulist": "0-1023", "bio_cpulist": "0,1-7:2", "aof-rewrite-cpulist": "0", "bgsave-cpulist": "0-3",
		"key-memory-histograms": "yes", "cluster-slot-stats-enabled": "yes",
	} {
		options, problems := conf.FromSpec(inClusterMode(t, name+": '"+value+"'"))
		if len(problems) > 0 || len(options.Boot) != 1 {
			t.Fatalf("%s gives %v, %v", name, options.Boot, problems)
		}
		for written := range options.Boot {
			_, knowsWritten := known[written]
			if _, knowsGiven := known[name]; knowsGiven || knowsWritten {
				file.Options[written], want[written] = value, value
			}
		}
	}
	server := redistest.Start(t, file)
	for name, value := range want {
		if got, _, err := server.Option(t.Context(), name); got != value {
			t.Errorf("%s is %q, %v", name, got, err)
		}
	}
}

func TestE18AnOptionThatWouldKeepTheServerFromStartingIsRefused(t *testing.T) {
	for option, want := range map[string]string{
		"cluster-databases: 0":                   "from 1 to",
		"hash-seed: " + strings.Repeat("x", 257): "at most 256 bytes",
		"server-cpulist: all":                    "list of processors",
		"bio_cpulist: '0-3:0'":                   "list of processors",
		"key-memory-histograms: 1":               "yes or no",
		"mptcp: yes":                             "kernel",
		"repl-mptcp: yes":                        "kernel",
		"rdma-port: 1":                           "the Services",
		"socket-mark-id: 1":                      "capability",
		"primaryauth: hunter2":                   "Forbidden",
		"PrimaryUser: someone":                   "which instance is the primary",
	} {
		_, problems := conf.FromSpec(inClusterMode(t, option))
		if len(problems) != 1 || !strings.Contains(problems[0].Error(), want) {
			t.Errorf("%.40s gives %v", option, problems)
		}
	}
	_, problems := conf.FromSpec(specWith(t, "cluster-databases: 2"))
	if len(problems) != 1 || !strings.Contains(problems[0].Error(), "only in cluster mode") {
		t.Errorf("outside cluster mode, cluster-databases gives %v", problems)
	}
}
