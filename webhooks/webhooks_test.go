package webhooks

import (
	"context"
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/webhook"
	"sigs.k8s.io/yaml"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/apiserver"
	"github.com/redisoperator/redis-operator/test/drive"
)

const (
	defaultImage = "redis:default"
	sentinel     = "mode: sentinel, instances: 3, "
)

var server *apiserver.Server

func TestMain(m *testing.M) {
	apiserver.Main(true, func(s *apiserver.Server) (int, error) {
		server = s
		at := s.WebhookInstallOptions
		options := ctrl.Options{Scheme: s.Scheme}
		options.Metrics.BindAddress = "0"
		options.WebhookServer = webhook.NewServer(webhook.Options{Host: at.LocalServingHost, Port: at.LocalServingPort, CertDir: at.LocalServingCertDir})
		mgr, err := ctrl.NewManager(s.Config, options)
		if err != nil {
			return 0, err
		}
		Setup(mgr, defaultImage, nil)
		ctx, stop := context.WithCancel(context.Background())
		stopped := make(chan error)
		go func() { stopped <- mgr.Start(ctx) }()
		code := m.Run()
		stop()
		return code, <-stopped
	})
}

// user sends manifests as they were typed, as kubectl does, and collects the warnings.
type user struct {
	t         *testing.T
	api       rest.Interface
	namespace string
	warnings  []string
}

func newUser(t *testing.T) *user {
	t.Helper()
	u := &user{t: t, namespace: (&drive.Site{Client: server.Client, Logs: func(string, int) string { return "" }}).Namespace(t)}
	config := rest.CopyConfig(server.Config)
	config.WarningHandler = u
	clients, err := kubernetes.NewForConfig(config)
	drive.Check(t, err)
	u.api = clients.RESTClient()
	drive.Eventually(t, "the webhooks", func() error { return u.create("", "") })
	return u
}

func (u *user) HandleWarningHeader(_ int, _, text string) { u.warnings = append(u.warnings, text) }

func (u *user) send(request *rest.Request, path, manifest string) error {
	u.t.Helper()
	body, err := yaml.YAMLToJSON([]byte(manifest))
	drive.Check(u.t, err)
	resource := "redisclusters"
	if kind := regexp.MustCompile(`kind: (Redis\w+)`).FindStringSubmatch(manifest); kind != nil {
		resource = strings.ToLower(kind[1]) + "s"
	}
	return request.AbsPath("/apis/redis.io/v1/namespaces", u.namespace, resource, path).
		Param("fieldValidation", "Strict").Body(body).Do(u.t.Context()).Error()
}

// create makes a cluster. With no name, it is a dry run.
func (u *user) create(name, spec string) error {
	u.t.Helper()
	request := u.api.Post()
	if name == "" {
		name, request = "r", request.Param("dryRun", "All")
	}
	return u.send(request, "", "{apiVersion: redis.io/v1, kind: RedisCluster, metadata: {name: "+name+"}, spec: {"+spec+"}}")
}

func (u *user) patch(path, manifest string) error {
	u.t.Helper()
	return u.send(u.api.Patch(types.MergePatchType), path, manifest)
}

func (u *user) get() *redisv1.RedisCluster {
	u.t.Helper()
	cluster := &redisv1.RedisCluster{}
	drive.Check(u.t, server.Client.Get(u.t.Context(), client.ObjectKey{Namespace: u.namespace, Name: "r"}, cluster))
	return cluster
}

func (u *user) expectRefusal(input string, err error, want string) {
	u.t.Helper()
	if err == nil || !regexp.MustCompile(strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".*")).MatchString(err.Error()) {
		u.t.Errorf("%s\nwant a refusal with: %s\ngot: %v", input, want, err)
	}
}

func TestAnEmptySpecGetsEveryDefaultAndKeepsItsImage(t *testing.T) {
	u := newUser(t)
	drive.Check(t, u.send(u.api.Post(), "", "{apiVersion: redis.io/v1, kind: RedisCluster, metadata: {name: r}}"))
	got, err := yaml.Marshal(u.get().Spec)
	drive.Check(t, err)
	const want = `enablePodDisruptionBudget: true
failover:
  leaseDuration: 2s
  unresponsiveAfter: 10s
imageName: redis:default
instances: 1
mode: standalone
nodeMaintenanceWindow:
  reusePVC: true
primaryIsolation:
  apiServerTimeout: 5s
  enabled: true
  peerTimeout: 5s
primaryUpdateStrategy: unsupervised
storage:
  size: 1Gi
  type: pvc
  whenDeleted: Retain
`
	if string(got) != want {
		t.Errorf("the spec is\n%s", got)
	}
	drive.Check(t, errors.Join(u.patch("r", "spec: {imageName: mine}"), u.patch("r", "spec: {imageName: null}")))
	if image := u.get().Spec.ImageName; image != "mine" {
		t.Errorf("a manifest without an image changes it to %q", image)
	}
}

func TestTheSizesThatAreFilledInDependOnTheMode(t *testing.T) {
	u := newUser(t)
	drive.Check(t, u.create("r", "mode: cluster"))
	if spec := u.get().Spec; spec.Instances != 0 || spec.Shards != 3 || spec.ReplicasPerShard == nil || *spec.ReplicasPerShard != 1 {
		t.Errorf("in cluster mode the spec is %+v", spec)
	}
	u = newUser(t)
	drive.Check(t, u.create("r", "imageName: mine"))
	if spec := u.get().Spec; spec.Instances != 1 || spec.Shards != 0 || spec.ReplicasPerShard != nil {
		t.Errorf("in standalone mode the spec is %+v", spec)
	}
}

func TestD4ARefusalNamesTheFieldTheValueAndTheRule(t *testing.T) {
	const user = `users: [{passwordSecret: {name: p}, name: `
	u := newUser(t)
	for spec, want := range map[string]string{
		`instances: 0`:                      `spec.instances…0…greater than or equal to 1`,
		`mode: sentinel`:                    `spec.instances…1 must be at least 3 in sentinel mode`,
		`mode: ring`:                        `spec.mode…"ring"…"standalone", "sentinel", "cluster"`,
		`mode: cluster, instances: 3`:       `spec.instances…must be unset in cluster mode`,
		`mode: cluster, shards: 2`:          `spec.shards…2…greater than or equal to 3`,
		`mode: cluster, minSyncReplicas: 2`: `spec.minSyncReplicas…2 must not exceed spec.replicasPerShard (1)`,
		`mode: cluster, replicasPerShard: 0, cluster: {failoverPolicy: Lease}`: `spec.replicasPerShard…nothing to fail over to`,
		`primaryPlacement: {spread: true}`:                                     `spec.primaryPlacement…spread needs spec.mode cluster`,
		`mode: cluster, syncPolicy: Acknowledged`:                              `spec.syncPolicy…needs standalone mode`,
		`mode: cluster, services: {leader: {}}`:                                `spec.services…no -leader`,
		`mode: cluster, cluster: {nodeTimeout: 5ms}`:                           `spec.cluster.nodeTimeout…5ms…from 1s to 5m`,
		`redis: {cluster-node-timeout: 5}`:                                     `cluster-node-timeout…use spec.cluster`,
		`shards: 3`:                                                            `spec.shards…needs spec.mode cluster`,
		`sentinel: {}`:                                                         `spec.sentinel…needs spec.mode sentinel`,
		sentinel + `sentinel: {quorum: 4}`:                                     `spec.sentinel.quorum…4 must not exceed spec.sentinel.instances (3)`,
		sentinel + `sentinel: {quorum: 0}`:                                     `spec.sentinel.quorum…0…greater than or equal to 1`,
		sentinel + `sentinel: {instances: 2}`:                                  `spec.sentinel.instances…2…greater than or equal to 3`,
		sentinel + `sentinel: {downAfter: 5}`:                                  `spec.sentinel.downAfter…must be of type string`,
		sentinel + `syncPolicy: Acknowledged`:                                  `spec.syncPolicy…Acknowledged needs standalone mode`,
		`caSecret: {name: a}`:                                                  `spec.caSecret…needs spec.tlsSecret`,
		`bootstrap: {}`:                                                        `spec.bootstrap…one of backupName, from and rdb`,
		`replicaMode: {enabled: true}`:                                         `spec.replicaMode.source…is needed`,
		user + `operator, rules: +get}]`:                                       `spec.users[operator]…reserved`,
		user + `a, rules: ">secret"}]`:                                         `spec.users[a]…no password`,
		`instances: 2, maxSyncReplicas: 2`:                                     `spec.maxSyncReplicas…2 must be at least`,
		`failover: {leaseDuration: 10ms}`:                                      `spec.failover.leaseDuration…10ms…from 300ms to 5m`,
		`failover: {leaseDuration: soon}`:                                      `spec.failover.leaseDuration…soon…from 300ms to 5m`,
		`storage: {size: "0"}`:                                                 `spec.storage.size…more than zero`,
		`redis: {port: 1}`:                                                     `spec.redis[port]…"1"…port cannot be set here`,
		`redis: {hz: "1\nport 1"}`:                                             `spec.redis[hz]…"1\nport 1"…one line`,
		`redis: {hz: 1, HZ: 2}`:                                                `spec.redis[hz]…the same option as "HZ"`,
		`memory: {maxMemory: 512m}`:                                            `spec.memory.maxMemory…512m…"Mi" a mebibyte`,
		`memory: {maxMemoryPercent: 50}`:                                       `spec.memory.maxMemoryPercent…50…needs spec.resources.limits.memory`,
		`connectionSecret: {name: r-auth}`:                                     `spec.connectionSecret.name…r-auth…another Secret`,
		`podMetadata: {labels: {a: "b c"}}`:                                    `spec.podMetadata.labels…b c…alphanumeric`,
		`podMetadata: {labels: {redis.io/role: primary}}`:                      `spec.podMetadata.labels[redis.io/role]…primary…the operator's`,
		`minSyncReplicas: 1, syncPolicy: Connected`:                            `spec.minSyncReplicas…1 must be less than spec.instances (1)`,

		`monitoring: {podMonitorMetadata: {labels: {a: "b c"}}}`: `spec.monitoring.podMonitorMetadata.labels…b c`,

		`podTemplate: {spec: {hostNetwork: true}}`:                    `spec.podTemplate.spec.hostNetwork…own network`,
		`podTemplate: {spec: {volume: []}}`:                           `spec.podTemplate…unknown field "spec.volume"`,
		sentinel + `sentinel: {podTemplate: {spec: {hostPID: true}}}`: `spec.sentinel.podTemplate.spec.hostPID`,
		`modules: [{path: /m.so, args: [--port, "1"]}]`:               `spec.modules[0].args[0]…--port`,
		`inheritedMetadata: {labels: {redis.io/cluster: other}}`:      `spec.inheritedMetadata.labels[redis.io/cluster]`,
		`services: {any: {nodePort: 30001}}`:                          `spec.services.any.nodePort…needs the type NodePort`,
		`services: {sentinel: {type: NodePort}}`:                      `spec.services.sentinel…needs spec.mode sentinel`,
		`tlsSecret: {name: a, key: b}`:                                `spec.tlsSecret…takes no key`,
		`tlsClientAuth: Required`:                                     `spec.tlsClientAuth…needs spec.tlsSecret`,
		`defaultUser: {rules: "-flushall nopass"}`:                    `spec.defaultUser.rules…noPassword`,
		user + `default, rules: +get}]`:                               `spec.users[default]…spec.defaultUser`,
		`connectionSecret: {name: c}, connectionUser: app`:            `spec.connectionUser…app…one of spec.users`,
		`redis: {hz: [1, 2]}`:                                         `spec.redis[hz]…may be a list`,

		`externalAccess: {}`:                                             `spec.externalAccess…spec.services.leader.type`,
		`announceHostnames: true`:                                        `spec.announceHostnames…sentinel and cluster mode`,
		sentinel + `externalAccess: {hostTemplate: a.example}`:           `hostTemplate…must contain {pod}`,
		sentinel + `externalAccess: {hostTemplate: "{pod}.{zone}"}`:      `hostTemplate…must be a DNS name`,
		sentinel + `externalAccess: {}, announceHostnames: true`:         `spec.announceHostnames…hostTemplate`,
		sentinel + `externalAccess: {}, defaultUser: {noPassword: true}`: `spec.externalAccess…let anybody in`,

		`services: {any: {type: LoadBalancer, loadBalancerSourceRanges: [10.0.0.0]}}`: `loadBalancerSourceRanges[0]…valid CIDR`,
	} {
		u.expectRefusal(spec, u.create("", spec), want)
	}
}

func TestD6ANameThatCannotNameAServiceIsRefusedWithTheLimit(t *testing.T) {
	u := newUser(t)
	for _, name := range []string{strings.Repeat("a", 51), "a.b", "1a"} {
		u.expectRefusal(name, u.create(name, ""), name+"…at most 50 characters, start with a letter")
	}
}

func TestARunningClusterRefusesWhatCannotChange(t *testing.T) {
	u := newUser(t)
	drive.Check(t, errors.Join(u.create("r", "instances: 3"), u.patch("r/status", "status: {currentPrimary: r-1}")))
	for change, want := range map[string]string{
		`spec: {storage: {size: 1Mi}}`:                            `spec.storage.size…never shrink`,
		`spec: {tlsSecret: {name: a}}`:                            `TLS cannot be turned on or off`,
		`spec: {bootstrap: {backupName: a}}`:                      `spec.bootstrap…cannot change`,
		`spec: {replicaMode: {enabled: true, source: {host: a}}}`: `spec.replicaMode…unless demote is true`,
		`spec: {storage: {type: emptyDir}}`:                       `spec.storage.type…emptyDir…cannot change`,
		`metadata: {annotations: {redis.io/hibernation: "yes"}}`:  `hibernation…must be "on"`,
		`{metadata: {annotations: {redis.io/hibernation: "on"}}, spec: {redis: {appendonly: no, save: ""}}}`: `hibernation…would be lost`,
		`metadata: {annotations: {redis.io/fencedInstances: r-1}}`:                                           `fencedInstances…"r-1"…must be a JSON list`,
		`metadata: {annotations: {redis.io/fencedInstances: '["r1"]'}}`:                                      `fencedInstances…"r1" is not a pod of this cluster`,
		`metadata: {annotations: {redis.io/reconciliation: pause}}`:                                          `reconciliation…must be "paused"`,
	} {
		u.expectRefusal(change, u.patch("r", change), want)
	}
	drive.Check(t, u.patch("r", "spec: {instances: 1, imageName: b, redis: {databases: 2}, storage: {size: 1024Mi}}"))
}

func TestWhatIsLeftOfTheLastMoveCannotSwallowTheNext(t *testing.T) {
	u := newUser(t)
	const restored = "bootstrap: {backupName: a}"
	u.expectRefusal("a new cluster", u.create("r", restored+", replicaMode: {enabled: true, promote: true, source: {host: a}}"), "spec.replicaMode…spec.bootstrap")
	drive.Check(t, errors.Join(u.create("r", restored), u.patch("r", "spec: {replicaMode: {enabled: true, demote: true, source: {host: a}}}")))
	for _, move := range [][2]string{{"promote", "demote"}, {"demote", "promote"}} {
		u.expectRefusal(move[0], u.patch("r", "spec: {replicaMode: {"+move[0]+": true}}"), "spec.replicaMode.demote…together with promote")
		drive.Check(t, u.patch("r", "spec: {replicaMode: {"+move[0]+": true, "+move[1]+": false}}"))
	}
}

func TestOnlyStandaloneChangesItsModeAndIsWarnedOfLosingTheGate(t *testing.T) {
	u := newUser(t)
	drive.Check(t, errors.Join(u.create("r", "instances: 3, minSyncReplicas: 1"), u.patch("r", "spec: {mode: sentinel}")))
	if got := strings.Join(u.warnings, "\n"); !strings.Contains(got, "no sync gate") {
		t.Errorf("the warnings are %q", got)
	}
	u.expectRefusal("back", u.patch("r", "spec: {mode: standalone}"), "spec.mode…cannot change from sentinel to standalone")

	implied := u.get().Spec.Sentinels()
	drive.Check(t, u.patch("r", "spec: {sentinel: {}}"))
	if filled := *u.get().Spec.Sentinel; !reflect.DeepEqual(implied, filled) {
		t.Errorf("left out, spec.sentinel means %+v; empty, it means %+v", implied, filled)
	}
}

func TestTheMasterNameIsChosenWhenTheSentinelsAreFirstMade(t *testing.T) {
	u := newUser(t)
	drive.Check(t, errors.Join(u.create("r", "instances: 3"), u.patch("r", "spec: {mode: sentinel, sentinel: {masterName: mymaster}}")))
	for _, change := range []string{"{masterName: other}", "{masterName: null}", "null"} {
		u.expectRefusal(change, u.patch("r", "spec: {sentinel: "+change+"}"), "cannot change, as every client")
	}
	u = newUser(t)
	drive.Check(t, u.create("r", sentinel))
	u.expectRefusal("a name for running Sentinels", u.patch("r", "spec: {sentinel: {masterName: late}}"), "cannot change, as every client")
}

func TestWhatGivesUpAPromiseOrHasNoEffectDrawsAWarning(t *testing.T) {
	u := newUser(t)
	for spec, want := range map[string]string{
		`instances: 3`:                                            "",
		`primaryIsolation: {enabled: false}`:                      "there can be two",
		`instances: 2, minSyncReplicas: 1`:                        "needs every replica",
		`storage: {type: emptyDir}`:                               "loses all its data",
		`instances: 3, syncPolicy: Connected, maxSyncReplicas: 2`: "no effect",
		`instances: 3, syncGate: {shareConnections: false}`:       "spec.syncGate has no effect",
		sentinel:                              "",
		sentinel + `sentinel: {quorum: 3}`:    "needs every Sentinel",
		sentinel + `sentinel: {instances: 5}`: "no majority",

		`mode: cluster, redis: {cluster-require-full-coverage: no}`: "",
		`mode: cluster, replicasPerShard: 0`:                        "down whenever a pod restarts",
		`mode: cluster, minSyncReplicas: 1`:                         "needs every replica",

		`backupCredentialsSecret: {name: k}, instanceManagerResources: {limits: {memory: 64Mi}}`: "a backup",

		`failover: {leaseDuration: 1s, unresponsiveAfter: 1m}`: "",
		sentinel + `failover: {unresponsiveAfter: 1m}`:         "use spec.sentinel.downAfter",
		`mode: cluster, failover: {leaseDuration: 1s}`:         "use spec.cluster.nodeTimeout",
		`mode: cluster, primaryIsolation: {peerTimeout: 1m}`:   "peerTimeout does not decide",

		`resources: {limits: {memory: 512m}}`:                         "a thousandth of a byte",
		`resources: {limits: {memory: 1Gi}}, redis: {maxmemory: 2gb}`: "75% of that limit applies",
		`defaultUser: {noPassword: true}`:                             "whoever reaches the port",
		`defaultUser: {rules: "+config|get"}`:                         "+config|get is not granted",
		`defaultUser: {rules: "-flushall +module|list"}`:              "",
		`defaultUser: {enabled: false}, connectionSecret: {name: c}`:  "set spec.connectionUser",
	} {
		u.warnings = nil
		drive.Check(t, u.create("", spec))
		if got := strings.Join(u.warnings, "\n"); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s draws the warnings %q", spec, got)
		}
	}
}

func TestASwitchoverWarnsOfWhatItMayLoseAndOnlyItsAbortMayChange(t *testing.T) {
	u := newUser(t)
	manifest := func(spec string) string {
		return "{apiVersion: redis.io/v1, kind: RedisSwitchover, metadata: {name: s}, spec: {clusterName: r, " + spec + "}}"
	}
	for spec, want := range map[string]string{
		`target: other-1`:        `spec.target…"other-1" is not a pod of this cluster`,
		`timeout: 1h`:            `spec.timeout…1h…from 100ms to 5m`,
		`mode: force`:            `spec.mode…"force"…"Force"`,
		`oldPrimaryIsDown: true`: `spec.oldPrimaryIsDown…needs mode Takeover`,
	} {
		u.expectRefusal(spec, u.send(u.api.Post(), "", manifest(spec)), want)
	}
	for spec, want := range map[string]int{``: 0, `mode: Force`: 1, `mode: Takeover, oldPrimaryIsDown: true`: 2} {
		u.warnings = nil
		drive.Check(t, u.send(u.api.Post().Param("dryRun", "All"), "", manifest(spec)))
		if len(u.warnings) != want {
			t.Errorf("%s draws the warnings %q", spec, u.warnings)
		}
	}
	drive.Check(t, errors.Join(u.send(u.api.Post(), "", manifest("")), u.patch("s", manifest("abort: true"))))
	u.expectRefusal("a new target", u.patch("s", manifest("target: r-1")), "only spec.abort may change")
}

func TestAScheduleThatCannotBeFollowedIsRefused(t *testing.T) {
	u := newUser(t)
	const bucket = `destination: {s3: {bucket: b}}, `
	for spec, want := range map[string]string{
		bucket + `schedule: "* * *"`:                                                    `spec.schedule…5 fields`,
		bucket + `schedule: "0 0 31 2 *"`:                                               `spec.schedule…never comes`,
		bucket + `schedule: "TZ=UTC"`:                                                   `spec.schedule…spec.timeZone`,
		bucket + `schedule: "@daily", timeZone: Paris`:                                  `spec.timeZone…Paris…Europe/Paris`,
		`schedule: "@daily", destination: {}`:                                           `spec.destination…one of s3, azure and gcs`,
		`schedule: "@daily", destination: {s3: {bucket: b, endpoint: "https://a:b@c"}}`: `endpoint…no credentials`,
	} {
		u.expectRefusal(spec, u.send(u.api.Post(), "", "{apiVersion: redis.io/v1, kind: RedisScheduledBackup, metadata: {name: s}, spec: {clusterName: r, "+spec+"}}"), want)
	}
}

func TestAPausedClusterKeepsItsShape(t *testing.T) {
	u := newUser(t)
	drive.Check(t, errors.Join(u.create("r", "instances: 3, minSyncReplicas: 1"), u.patch("r", "metadata: {annotations: {redis.io/reconciliation: paused}}")))
	for _, change := range []string{"instances: 5", "minSyncReplicas: 2", "mode: sentinel"} {
		u.expectRefusal(change, u.patch("r", "spec: {"+change+"}"), "cannot change in a pause")
	}
	drive.Check(t, u.patch("r", "spec: {imageName: other}"))
	drive.Check(t, u.patch("r", "{metadata: {annotations: {redis.io/reconciliation: null}}, spec: {instances: 5}}"))
}
