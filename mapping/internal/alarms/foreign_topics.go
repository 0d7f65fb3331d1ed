package alarms

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"net/url"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// These bound what a source can have declared.
const (
	maxForeignTopics = 1000
	maxTopicSteps    = 12
	maxTopicItems    = 64
)

var errTooManyTopics = fmt.Errorf("the source has more topics than the limit of %d, or one has more items than %d", maxForeignTopics, maxTopicItems)

// bind returns a prefix that no message of the bridge's uses for anything else, and its namespace.
func bind(prefix string, declared map[string]string) metadata.Item {
	namespace := declared[prefix]
	prefix = names.XML(prefix)
	if namespace == metadata.StandardTopics || prefix == "tns1" {
		return metadata.Item{Name: "tns1", Value: metadata.StandardTopics}
	}
	if !strings.HasPrefix(prefix, "tns") || prefix == "tnsbridge" {
		prefix = "tns" + prefix
	}
	u, err := url.Parse(namespace)
	if err != nil || len(namespace) > names.Longest || u.Scheme == "" || u.String() != namespace || strings.Contains(namespace, "www.w3.org") {
		namespace = metadata.BridgeTopics + ":" + prefix
	}
	return metadata.Item{Name: prefix, Value: namespace}
}

func nameTopic(e *vendorin.Event) *metadata.Topic {
	t := &metadata.Topic{Property: e.Property}
	steps := strings.SplitN(e.Topic, "/", maxTopicSteps)
	for i, step := range steps {
		prefix, name, prefixed := strings.Cut(step, ":")
		if !prefixed {
			prefix = "camera"
			name = step
		}
		steps[i] = names.XML(name)
		if !prefixed && i > 0 {
			continue
		}
		bound := bind(prefix, e.Namespaces)
		steps[i] = bound.Name + ":" + steps[i]
		switch {
		case i == 0:
			t.Namespace = bound.Value
		case !strings.HasPrefix(steps[0], bound.Name+":") && !slices.ContainsFunc(t.Inner, func(other metadata.Item) bool { return other.Name == bound.Name }):
			t.Inner = append(t.Inner, bound)
		}
	}
	t.Name = strings.Join(steps, "/")
	return t
}

// topicOf returns a topic that declares all the event's items, or nil if there are too many.
func (f *foreign) topicOf(e *vendorin.Event, isOwn func(string) bool) (topic *metadata.Topic, isNew bool) {
	topic = nameTopic(e)
	topic.Name = f.distinguish(topic.Name, e.Path())
	// The bridge's own topics keep their layout, so a source's namesakes move aside.
	if isOwn(topic.Name) {
		topic = &metadata.Topic{Name: "tnsbridge:Camera/" + strings.TrimPrefix(topic.Name, "tns1:"), Namespace: metadata.BridgeTopics, Property: e.Property}
	}
	known := f.topics[topic.Name]
	if known == nil && len(f.topics) >= maxForeignTopics {
		return nil, false
	}
	grown := *cmp.Or(known, topic)
	grown.Source = declare(grown.Source, e.Source)
	grown.Key = declare(grown.Key, e.Key)
	grown.Data = declare(grown.Data, e.Data)
	switch items := len(grown.Source) + len(grown.Key) + len(grown.Data); {
	case items > maxTopicItems:
		return nil, false
	case known == nil || items > len(known.Source)+len(known.Key)+len(known.Data):
		f.topics[topic.Name] = &grown
	}
	return f.topics[topic.Name], known == nil
}

// distinguish marks a name that another of the source's topics has been given already.
func (f *foreign) distinguish(name, path string) string {
	hash := fnv.New32a()
	hash.Write([]byte(path))
	owner, taken := f.owners[name]
	if taken && owner != hash.Sum32() {
		return fmt.Sprintf("%s_%08x", name, hash.Sum32())
	}
	if len(f.owners) < maxForeignTopics {
		f.owners[name] = hash.Sum32()
	}
	return name
}

// declare never changes the list that it is given, which earlier events share.
func declare(declared []metadata.Item, items []vendorin.Item) []metadata.Item {
	for _, item := range items {
		if len(declared) > maxTopicItems || slices.ContainsFunc(declared, func(d metadata.Item) bool { return d.Name == item.Name }) {
			continue
		}
		itemType := typeString
		if item.Value == "true" || item.Value == "false" {
			itemType = typeBoolean
		}
		declared = append(slices.Clip(declared), metadata.Item{Name: item.Name, Value: itemType})
	}
	return declared
}
