"""The flows at the nodes of a network."""

from ..model.network import Network

flows_into = Network.node_flows
