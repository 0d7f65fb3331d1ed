//go:build linux

package deploy

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

// manifests returns a copy of the folder, with the passwords that a user would add.
func manifests(t *testing.T, password string) string {
	t.Helper()
	folder := t.TempDir()
	check(os.CopyFS(folder, os.DirFS("kubernetes")))
	for _, example := range must(filepath.Glob(folder + "/*/secrets.env.example")) {
		write(strings.TrimSuffix(example, ".example"), strings.ReplaceAll(read(example), "=\n", "="+password+"\n"))
	}
	return folder
}

// render decodes strictly, and returns the objects by KIND/NAME.
func render(folder string) (map[string]runtime.Object, error) {
	rendered, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), folder)
	if err != nil {
		return nil, err
	}
	scheme := runtime.NewScheme()
	check(core.AddToScheme(scheme))
	check(apps.AddToScheme(scheme))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	objects := map[string]runtime.Object{}
	for _, resource := range rendered.Resources() {
		name := resource.GetKind() + "/" + resource.GetName()
		objects[name], _, err = decoder.Decode(must(resource.AsYAML()), nil, nil)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return objects, nil
}

func object[T runtime.Object](t *testing.T, objects map[string]runtime.Object, name string) T {
	t.Helper()
	found, ok := objects[name].(T)
	if !ok {
		t.Fatalf("no %s among %v", name, slices.Sorted(maps.Keys(objects)))
	}
	return found
}

// A group is one Deployment and what it refers to.
type group struct {
	*apps.Deployment
	bridge  core.Container
	service *core.Service
	secret  *core.Secret
	config  *core.ConfigMap
	// mounts are the folders of the ConfigMap and the claim, by kind.
	mounts map[string]string
}

func groups(t *testing.T, folder string) (all []group) {
	t.Helper()
	objects := must(render(folder))
	for _, name := range slices.Sorted(maps.Keys(objects)) {
		deployment, ok := objects[name].(*apps.Deployment)
		if !ok {
			continue
		}
		pod := deployment.Spec.Template.Spec
		g := group{Deployment: deployment, bridge: pod.Containers[0], mounts: map[string]string{}}
		g.service = object[*core.Service](t, objects, "Service/"+g.Name)
		g.secret = object[*core.Secret](t, objects, "Secret/"+g.bridge.EnvFrom[0].SecretRef.Name)
		for _, mount := range g.bridge.VolumeMounts {
			volume := pod.Volumes[slices.IndexFunc(pod.Volumes, func(v core.Volume) bool { return v.Name == mount.Name })]
			if volume.ConfigMap != nil {
				g.config = object[*core.ConfigMap](t, objects, "ConfigMap/"+volume.ConfigMap.Name)
				g.mounts["config"] = mount.MountPath
			} else {
				object[*core.PersistentVolumeClaim](t, objects, "PersistentVolumeClaim/"+volume.PersistentVolumeClaim.ClaimName)
				g.mounts["claim"] = mount.MountPath
			}
		}
		all = append(all, g)
	}
	if len(all) < 2 {
		t.Fatalf("%d groups", len(all))
	}
	return all
}

func (g group) port(port intstr.IntOrString) int32 {
	for _, named := range g.bridge.Ports {
		if named.Name == port.StrVal {
			return named.ContainerPort
		}
	}
	return port.IntVal
}

// container has the group's ConfigMap and Secret.
func (g group) container(t *testing.T, i image) container {
	t.Helper()
	folder := must(os.MkdirTemp(work, "config"))
	check(os.Chmod(folder, 0o755))
	for name, text := range g.config.Data {
		write(filepath.Join(folder, name), text)
	}
	flags := []string{"--volume=" + folder + ":" + g.mounts["config"] + ":ro"}
	for name, value := range g.secret.Data {
		flags = append(flags, "--env="+name+"="+string(value))
	}
	return i.container(t, flags...)
}

func TestKubernetesObjectsAgree(t *testing.T) {
	all := groups(t, manifests(t, password))
	for _, g := range all {
		config := parseConfiguration(g.config.Data["bridge.yml"])
		equal(t, "advertised address", config.Advertise, g.service.Spec.LoadBalancerIP)
		equal(t, "state folder", filepath.Dir(config.State), g.mounts["claim"])
		equal(t, "replicas", *g.Spec.Replicas, 1)
		equal(t, "strategy", g.Spec.Strategy.Type, apps.RecreateDeploymentStrategyType)
		equal(t, "image", g.bridge.Image, imageName)

		var served []string
		for _, port := range g.service.Spec.Ports {
			served = append(served, fmt.Sprint(":", port.Port))
		}
		wanted := []string{":8080", ":8554"}
		for _, entry := range config.Cameras {
			wanted = append(wanted, entry.ONVIF)
		}
		equal(t, "ports of "+g.Name, fmt.Sprint(slices.Sorted(slices.Values(served))), fmt.Sprint(slices.Sorted(slices.Values(wanted))))

		for _, other := range all {
			for _, selector := range []map[string]string{g.service.Spec.Selector, g.Spec.Selector.MatchLabels} {
				equal(t, g.Name+" selects "+other.Name, labels.SelectorFromSet(selector).Matches(labels.Set(other.Spec.Template.Labels)), g.Name == other.Name)
			}
			equal(t, g.Name+" has the address of "+other.Name, config.Advertise == other.service.Spec.LoadBalancerIP, g.Name == other.Name)
		}
	}
}

func TestKubernetesDecodingIsStrict(t *testing.T) {
	folder := manifests(t, password)
	path := folder + "/base/deployment.yaml"
	write(path, strings.Replace(read(path), "readinessProbe", "readinessprobe", 1))
	_, err := render(folder)
	contains(t, fmt.Sprint(err), "unknown field", "readinessprobe")
}

func TestKubernetesRestartsForSecretsAlone(t *testing.T) {
	folder := manifests(t, password)
	template := func() string { return groups(t, folder)[0].Spec.Template.String() }
	before := template()
	write(folder+"/north/bridge.yml", read(folder+"/north/bridge.yml")+"    transport: udp\n")
	equal(t, "the same pod after a change of cameras", template() == before, true)
	write(folder+"/north/secrets.env", "BRIDGE_PASSWORD=other\n")
	equal(t, "the same pod after a change of passwords", template() == before, false)
}

func TestKubernetesConfigurations(t *testing.T) {
	i := buildImage(t)
	if !isolated(t) {
		return
	}
	for _, g := range groups(t, manifests(t, password)) {
		pod := g.Spec.Template.Spec.SecurityContext
		equal(t, "user", fmt.Sprint(*pod.RunAsUser, ":", *pod.FSGroup), i.User)
		contains(t, run(t, g.container(t, i).command(append([]string{"check"}, g.bridge.Args[1:]...)...)...), "is valid")
	}
	for _, g := range groups(t, manifests(t, "")) {
		refused(t, "a user needs a password", g.container(t, i).command(g.bridge.Args...)...)
	}
}

// The cameras are out of reach, which must not matter to the probes.
func TestKubernetesPodAnswers(t *testing.T) {
	i := buildImage(t)
	if !isolated(t) {
		return
	}
	g := groups(t, manifests(t, password))[0]
	start(t, g.container(t, i).command(g.bridge.Args...)...)
	for _, entry := range parseConfiguration(g.config.Data["bridge.yml"]).Cameras {
		contains(t, camera{"127.0.0.1" + entry.ONVIF, password}.streamURL(t), "rtsp://"+g.service.Spec.LoadBalancerIP+":8554/"+entry.Name)
	}
	for _, probe := range []*core.HTTPGetAction{g.bridge.ReadinessProbe.HTTPGet, g.bridge.LivenessProbe.HTTPGet} {
		address := fmt.Sprintf("http://127.0.0.1:%d%s", g.port(probe.Port), probe.Path)
		eventually(t, address+" to answer 200", func() bool { return awaitAnswer(t, address) == http.StatusOK })
	}
}
